"""Every figure of one case, from its runs' own files."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from phasewise.plotting import Looks
from phasewise.report.by_junction import ByJunction
from phasewise.report.cases import Case
from phasewise.report.charts.canvas import NARROW_IN, WIDE_IN, Chart
from phasewise.report.charts.distributions import class_chart, distribution_charts
from phasewise.report.charts.over_time import fundamental_diagram, time_charts
from phasewise.report.charts.places import map_charts, pairs_chart
from phasewise.report.charts.region_count import region_chart
from phasewise.report.charts.seeds import seeds_chart
from phasewise.report.closeup import Closeup
from phasewise.report.fit_to_counts import FitToCounts, fit_to_counts
from phasewise.report.gallery import Gallery, Picture
from phasewise.report.network_shape import read_geometry
from phasewise.report.pooling import Pools, pool_runs
from phasewise.report.report_options import ReportOptions
from phasewise.report.run_files import is_users_own, read_record
from phasewise.report.series import align
from phasewise.study.junction_table import junction_rows
from phasewise.study.measure_labels import ALPHA, CONTINUITY, DELAY
from phasewise.study.unreadable_files import UnreadableError
from phasewise.text.spelling import plural

MOST_LINES = 8
MOST_PANELS = 4
# A report's time and size are bounded by sharing these among its detailed cases.
_RUNS_READ = 360
_POSITIONS_REPLAYED = 1_500_000
_MOST_SHARES = 3
_PROBLEMS_LISTED = 3


@dataclass
class Detail:
    """A case's part of the page."""

    lead: list[Picture] = field(default_factory=list)
    groups: dict[str, list[Picture]] = field(default_factory=dict)
    by_junction: ByJunction | None = None
    fit: FitToCounts | None = None
    replay: dict[str, Any] | None = None
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


class DetailMaker:
    """Draws all the figures of one case. A damaged file loses only the figures that need it.

    `cases` is the number of cases shown in detail, which share the report's limits on time and size.
    """

    def __init__(
        self, case: Case, cases: int, folder: Path, options: ReportOptions, looks: Looks, gallery: Gallery
    ) -> None:
        self._case = case
        self._shares = min(cases, _MOST_SHARES)
        self._folder = folder
        self._options = options
        self._looks = looks
        self._gallery = gallery
        self._detail = Detail()

    def make(self) -> Detail:
        case, looks, detail = self._case, self._looks, self._detail
        leading = dict.fromkeys([case.measure, DELAY])
        detail.lead = self._save(*(seeds_chart(case, measure, looks, WIDE_IN) for measure in leading))
        self._tabulate()
        pools = self._pool()
        if not pools:
            return detail
        seed = self._seed(pools)
        folders = {label: self._run_folder(label, seed) for label in pools if seed in pools[label].series}
        warmup_s = self._warmup_s(folders)
        series = align(pools)
        detail.groups["Over time"] = self._save(*time_charts(series, warmup_s, looks))
        with self._noting_unreadable("The figure of the protected region is"):
            detail.groups["Over time"] += self._save(region_chart(folders, seed, looks))
        detail.groups["Distributions and stability"] = self._save(
            fundamental_diagram(series, looks),
            *distribution_charts(pools, looks),
            *(
                seeds_chart(case, each, looks, NARROW_IN)
                for each in (CONTINUITY, ALPHA)
                if each not in leading
            ),
            class_chart(pools, looks),
        )

        panels = [label for label in self._featured() if label in folders]
        panels = panels if self._options.controllers else panels[:MOST_PANELS]
        self._note_left_out(len(pools), len(panels))
        marks = {each.id: each.mark for each in detail.by_junction.signals} if detail.by_junction else {}
        with self._noting_unreadable("The maps, the signals' figures and the replay are"):
            geometry = read_geometry(folders[panels[0]])
            detail.groups["Where the delay is"] = self._save(
                *map_charts(pools, panels, geometry, marks, looks),
                pairs_chart(pools, panels, geometry, looks),
            )
            # The best controller's peak is the peak of demand; the worst one's may be a jam at the very end.
            middle_s = self._options.at_s
            if middle_s is None:
                middle_s = series.busiest_s(next(each for each in case.ranking if each in panels), seed)
            closeup = Closeup(
                {each: folders[each] for each in panels}, seed, pools, geometry, middle_s, looks
            )
            detail.groups["At the signals"] = signals = []
            with self._noting_unreadable("A figure of the signals is"):
                for chart in closeup.charts(self._options.signal):
                    signals += self._save(chart)
            with self._noting_unreadable("The replay is"):
                detail.replay = closeup.replay(_POSITIONS_REPLAYED // self._shares, self._options.signal)
        return detail

    def _tabulate(self) -> None:
        """The tables by junction and the fit to counts, over all seeds."""
        case = self._case
        labels = dict.fromkeys([*case.featured(1), *self._featured()])
        folders = {label: [self._run_folder(label, seed) for seed in case.runs[label]] for label in labels}
        rows = {label: {row[:3]: row for row in junction_rows(own)} for label, own in folders.items()}
        if (tables := ByJunction({label: own for label, own in rows.items() if own})).signals:
            self._detail.by_junction = tables
        with self._noting_unreadable("The fit to the counts is"):
            self._detail.fit = fit_to_counts(*next(iter(folders.items())))

    def _save(self, *charts: Chart | None) -> list[Picture]:
        return [self._gallery.save(chart, self._case.title) for chart in charts if chart]

    def _run_folder(self, label: str, seed: int) -> Path:
        return self._folder / str(self._case.runs[label][seed]["run_dir"])

    def _featured(self) -> list[str]:
        """The controllers to draw. The user's best is always in a panel, however it ranks among the rest."""
        case, wanted = self._case, self._options.controllers
        labels = case.featured(MOST_LINES, wanted)
        own = next((x for x in case.ranking if is_users_own(self._run_folder(x, min(case.runs[x])))), None)
        if wanted or own is None or own in labels[:MOST_PANELS]:
            return labels
        return list(dict.fromkeys([*labels[: MOST_PANELS - 1], own, *labels]))[:MOST_LINES]

    def _pool(self) -> Pools:
        labels = self._featured()
        seeds = sorted({seed for label in labels for seed in self._case.runs[label]})
        most = max(_RUNS_READ // self._shares // len(labels), 1)
        if len(seeds) > most:
            self._detail.notes.append(
                f"The tables and the figures that show each seed use all {len(seeds):,} seeds. "
                f"The other figures pool {plural(most, 'seed')}."
            )
        read = sorted(seeds, key=lambda seed: seed != self._options.seed)[:most]
        pools, problems = pool_runs(
            {
                label: {
                    seed: self._run_folder(label, seed) for seed in read if seed in self._case.runs[label]
                }
                for label in labels
            }
        )
        if problems:
            listed = "; ".join(problems[:_PROBLEMS_LISTED]) + ("; ..." * (len(problems) > _PROBLEMS_LISTED))
            self._detail.problems.append(
                f"The pooled figures lack {plural(len(problems), 'run')} ({listed}). "
                "The same `phasewise run` command restores a run's files."
            )
        return pools

    def _seed(self, pools: Pools) -> int:
        """The seed to show closely: the one asked for, or else the first that most controllers have."""
        seeds = Counter(seed for pool in pools.values() for seed in pool.series)
        return min(seeds, key=lambda seed: (seed != self._options.seed, -seeds[seed], seed))

    def _warmup_s(self, folders: dict[str, Path]) -> float:
        with self._noting_unreadable("The mark of the warm-up is"):
            return read_record(next(iter(folders.values())))[0]
        return 0.0

    def _note_left_out(self, lines: int, panels: int) -> None:
        count = len(self._case.ranking)
        if panels < count and not self._options.controllers:
            curves = f"curves show {lines} and " if lines < count else ""
            self._detail.notes.append(
                f"Of {count} controllers, {curves}maps and diagrams show {panels}: the baseline, your "
                "own and the best. `phasewise report -c NAME -c NAME` chooses others."
            )

    @contextmanager
    def _noting_unreadable(self, what: str) -> Iterator[None]:
        try:
            yield
        except UnreadableError as error:
            self._detail.problems.append(f"{what} left out: a run's {error.briefly}.")
