"""What all the tiles of a survey have in common."""

from dataclasses import dataclass

from . import constants as tuned
from .limits import WarpLimits
from .prepare.seabed import Water
from .prepare.whitening import Whitening
from .refine.fit import Common
from .request import Request
from .search.paths import Phase, SearchSettings
from .survey.tiles import Stacks, TileSource


@dataclass(frozen=True, eq=False)
class Model:
    """All that a tile needs to know of the survey.

    `aligns` says that the traces of a bin differ by statics. `related` is the chance that the
    images are related, and `polarity` that the phase is not half a turn out.
    """

    request: Request
    ps_filter: Whitening
    pp_filter: Whitening
    limits: WarpLimits
    aligns: bool
    water: Water | None = None
    search: SearchSettings = SearchSettings()  # noqa: RUF009
    common: Common = Common(Phase(0.0))  # noqa: RUF009
    polarity: float = 1.0
    related: float = 1.0

    @property
    def ps_period(self) -> float:
        return tuned.PERIOD * self.ps_filter.d

    @property
    def pp_period(self) -> float:
        return tuned.PERIOD * self.pp_filter.d

    def read(self, source: TileSource) -> Stacks:
        return source.read((self.ps_filter, self.pp_filter) if self.aligns else None)
