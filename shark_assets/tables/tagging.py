"""Columns and rules that the tagging tables share."""

import polars as pl

from shark_assets.tables.schema import Column, Rule

ANIMAL = Column(
    "animal",
    "text",
    "The animal's name or tag number",
    aliases=("animal_id", "individual", "shark_id", "id", "tag_id", "tag"),
)
SEX = Column(
    "sex",
    "text",
    "The animal's sex",
    optional=True,
    choices={
        "female": ("f", "females"),
        "male": ("m", "males"),
        "unknown": ("u", "?", "unk", "undetermined", "indeterminate", "unsexed", "unrecorded"),
    },
)
SEXES = ("female", "male")

LATITUDE = Column(
    "latitude",
    "number",
    "Latitude, WGS 84",
    "degrees north",
    optional=True,
    aliases=("lat", "decimal_latitude", "deploy_lat"),
)
LONGITUDE = Column(
    "longitude",
    "number",
    "Longitude, WGS 84, from -180 to 180 or from 0 to 360",
    "degrees east",
    optional=True,
    aliases=("lon", "long", "lng", "decimal_longitude", "deploy_long"),
    minimum=-180,
    maximum=360,
)
X = Column("x_m", "number", "Projected easting", "m", optional=True, aliases=("x", "easting"))
Y = Column("y_m", "number", "Projected northing", "m", optional=True, aliases=("y", "northing"))
POSITION = (X, Y, LATITUDE, LONGITUDE)
METRES, DEGREES = ("x_m", "y_m"), ("longitude", "latitude")

ON_THE_GLOBE = Rule(
    "latitude",
    "is not between -90 and 90. Are latitude and longitude swapped?",
    pl.col("latitude").abs() > 90,
)
