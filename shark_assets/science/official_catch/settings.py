"""The `official_catch` section of study.yaml."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from shark_assets.settings import Settings, Species, as_list


class AssessedCatch(Settings):
    """What `assessment` takes as the catch of a species that the table `catch` lacks."""

    catch: Literal["reconstructed", "reported"] = "reconstructed"
    """`reconstructed` has the species' share of the unidentified groups, with its error."""
    publisher: str | None = None
    """IOTC, ICCAT or FAO. It is needed when several report the species."""


class OfficialCatchSettings(Settings):
    """Each species' yearly dead catch, as reported and with unidentified groups shared out."""

    species: Annotated[list[Species], BeforeValidator(as_list)] = []
    """The species, by any name or code. By default, every shark and ray that is named."""
    areas: Annotated[list[str], BeforeValidator(as_list)] = []
    """The stocks or areas, in the publishers' codes: ATN, IRWESIO or 51. By default, all."""
    assessed: AssessedCatch = AssessedCatch()
    """The catch of an `assessment`."""
