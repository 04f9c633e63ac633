from phasewise.plugins import controller_class


def test_two_studies_in_one_process_each_import_their_own_neighbours(tmp_path):
    for study in ("one", "two"):
        (tmp_path / study).mkdir()
        (tmp_path / study / "constants.py").write_text(f"NAME = {study!r}")
        (tmp_path / study / "own.py").write_text(
            "from constants import NAME\nfrom phasewise import Controller, Show\n\n"
            "class Own(Controller):\n    name = NAME\n"
            "    def decide(self, observation):\n        return Show(0)\n"
        )
        assert controller_class(f"{tmp_path / study / 'own.py'}:Own").name == study
