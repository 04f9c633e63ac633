"""`phasewise doctor`."""

import typer


def command() -> None:
    """Check the installation, and say how to repair it. Exits with 1 if runs would fail."""
    from phasewise.cli import EXIT_FAILED
    from phasewise.cli.health_checks import examine

    failed = False
    for finding in examine():
        text = finding.text.replace("\n", "\n" + " " * 18)
        print(f"{finding.verdict:<6}{finding.subject:<12}{text}", flush=True)
        failed |= finding.verdict == "FAIL"
    print("Runs will fail until this is repaired." if failed else "Phasewise is ready.")
    if failed:
        raise typer.Exit(EXIT_FAILED)
