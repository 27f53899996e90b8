"""The `assessment` section, and how its layers resolve to the settings of one fit."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, model_validator

from shark_assets.errors import suggestion
from shark_assets.science.assessment.model_settings import Layered, ModelSettings, check_prior
from shark_assets.science.assessment.outlook_settings import Diagnostics, Projections, RedList
from shark_assets.science.assessment.priors import Prior
from shark_assets.settings import Settings, Species

L = TypeVar("L", bound=Layered)


class StockSettings(ModelSettings):
    """All that can be set for the study, a species, a scenario, or a species in a scenario."""

    diagnostics: Diagnostics = Diagnostics()
    """Which checks of the fit are made."""
    projections: Projections | None = None
    """Projects the stock forward. Left out, or null, there is no projection."""
    red_list: RedList | None = None
    """Gives the probability of each Red List category."""

    @property
    def model(self) -> ModelSettings:
        """Only what the fit itself depends on."""
        return overridden(ModelSettings(), self)


class Joint(Settings):
    """Two species in one fit, tied by a prior on their abundances in the first year."""

    species: tuple[Species, Species]
    """The ratio's numerator, then its denominator, whose `initial_depletion` it replaces."""
    ratio: Prior
    """The first species' abundance over the second's, in the first year."""

    @model_validator(mode="after")
    def _ties_two_species(self) -> Self:
        check_prior("ratio", self.ratio)
        if self.species[0] == self.species[1]:
            raise ValueError("a joint fit needs two different species")
        return self


class Scenario(StockSettings):
    """A named set of assumptions. What it leaves out is as for the species, or the study."""

    title: str | None = None
    """What the report and the terminal call the scenario. By default, its name."""
    only_species: list[Species] | None = Field(None, min_length=1)
    """The species that the scenario is fitted to. By default, all."""
    species: dict[Species, StockSettings] = {}
    """Species: its own settings in this scenario."""
    joint: Joint | None = None
    """Fits two species together, and no others."""

    @model_validator(mode="after")
    def _fits_the_species_it_sets(self) -> Self:
        if self.joint and self.only_species:
            raise ValueError("`joint` already names the species: leave out only_species")
        if self.limited_to and (idle := [s for s in self.species if s not in self.limited_to]):
            raise ValueError(f"has settings for {idle[0]}, which the scenario does not fit")
        return self

    @property
    def limited_to(self) -> list[str] | None:
        return list(self.joint.species) if self.joint else self.only_species


class Ensemble(Settings):
    """Each species' scenarios as one posterior."""

    scenarios: list[str] | None = Field(None, min_length=2)
    """The scenarios to combine. By default all, or those that `weights` names."""
    weights: Literal["equal", "stacking"] | dict[str, Annotated[float, Field(ge=0)]] = "equal"
    """`equal`, `stacking` (only among fits to the same observations), or scenario: weight."""

    @model_validator(mode="after")
    def _weighs_its_scenarios(self) -> Self:
        if isinstance(self.weights, dict):
            if self.scenarios and set(self.scenarios) != set(self.weights):
                raise ValueError("`weights` must name the same scenarios as `scenarios`")
            if not sum(self.weights.values()):
                raise ValueError("at least one weight must be above 0")
        return self

    @property
    def members(self) -> list[str] | None:
        return list(self.weights) if isinstance(self.weights, dict) else self.scenarios


ENSEMBLE = "ensemble"


class AssessmentSettings(StockSettings):
    """A state-space surplus production model for each species and scenario.

    Later layers override earlier ones: the study, the species, the scenario, and the species
    within the scenario.
    """

    species: dict[Species, StockSettings] = {}
    """Species: its own settings."""
    only_species: list[Species] | None = Field(None, min_length=1)
    """The species to assess. By default, all that have a catch or an index."""
    scenarios: dict[str, Scenario] = {}
    """Name: a scenario. With none, each species is fitted once."""
    main_scenario: str | dict[Species, str] | None = None
    """The scenario that leads the report, or species: its own. By default, a species' first."""
    draw_index_trend: bool = False
    """Draws a weighted quadratic through each index in the report. No fit uses it."""
    ensemble: Ensemble | None = None
    """Combines the scenarios. Its results have the scenario `ensemble`."""

    @model_validator(mode="after")
    def _ensemble_has_scenarios(self) -> Self:
        if self.ensemble:
            if len(self.scenarios) < 2 or ENSEMBLE in self.scenarios:
                raise ValueError(
                    f'an ensemble needs two or more scenarios, none named "{ENSEMBLE}"'
                )
            for name in self.ensemble.members or ():
                if name not in self.scenarios:
                    advice = suggestion(name, self.scenarios)
                    raise ValueError(f'the ensemble names no scenario "{name}". {advice}')
        return self

    @property
    def titles(self) -> dict[str, str]:
        """Name: title, of the scenarios that have one."""
        return {name: own.title for name, own in self.scenarios.items() if own.title}

    def main(self, species: str | None, fitted: Sequence[str | None]) -> str | None:
        """Which of the scenarios that a species was fitted in leads its report."""
        chosen = self.main_scenario
        name = chosen.get(species or "") if isinstance(chosen, dict) else chosen
        return next((own for own in (name, *self.scenarios) if own in fitted), None)

    def resolved(self, species: str | None, scenario: str | None) -> StockSettings:
        layers: list[StockSettings | None] = [self, self.species.get(species or "")]
        if scenario is not None:
            chosen = self.scenarios[scenario]
            layers += [chosen, chosen.species.get(species or "")]
        settings = StockSettings()
        for layer in filter(None, layers):
            settings = overridden(settings, layer)
        return settings


def overridden(base: L, layer: Layered) -> L:
    """`base`, with those of its keys that `layer` sets."""
    keys = layer.model_fields_set & type(base).model_fields.keys()
    return base.model_copy(update={k: _merged(getattr(base, k), getattr(layer, k)) for k in keys})


def _merged(below: Any, above: Any) -> Any:
    if isinstance(below, Layered) and isinstance(above, Layered):
        return overridden(below, above)
    if isinstance(below, dict) and isinstance(above, dict) and above:
        return below | {key: _merged(below.get(key), value) for key, value in above.items()}
    return above
