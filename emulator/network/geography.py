"""Distances between (longitude, latitude) positions."""

from math import asin, cos, radians, sin, sqrt

_EARTH_RADIUS_KM = 6371.0088


def is_on_earth(position: tuple[float, float]) -> bool:
    return abs(position[0]) <= 180 and abs(position[1]) <= 90


def great_circle_km(a: tuple[float, float], b: tuple[float, float]) -> float:
    east, north = radians(b[0] - a[0]), radians(b[1] - a[1])
    haversine = sin(north / 2) ** 2 + cos(radians(a[1])) * cos(radians(b[1])) * sin(east / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * asin(min(1.0, sqrt(haversine)))
