"""Small cadastres for the zoning tests."""

from dataclasses import replace

import numpy as np
import shapely

from proterra_mpi.engine.operators import Context
from proterra_mpi.geometry.adjacency import polygon_adjacency
from proterra_mpi.geometry.projection import reproject
from proterra_mpi.io.units import pack_ids
from proterra_mpi.io.writing import write_layer
from proterra_mpi.problems.zoning import methods
from proterra_mpi.problems.zoning.instance import NOT_FIXED, Attraction, Cadastre, Category, Corridor
from proterra_mpi.problems.zoning.io.generator import rectangles
from proterra_mpi.problems.zoning.operators import search_tables
from proterra_mpi.problems.zoning.options import ZoningOptions

UTM, ORIGIN = "EPSG:25829", np.array([580_000, 4_770_000])


def write(path, shapes, rows=None, crs=UTM):
    placed = reproject(shapely.transform(shapes, lambda points: points + ORIGIN), UTM, crs)
    write_layer(path, placed, rows or [{"kind": "any"}] * len(shapes), crs)


def drawn(seed, parcels=90, kinds=3, slack=0.3):
    """Random aptitudes, bars, fixed parcels and missing borders, around a hidden feasible plan."""
    random = np.random.default_rng(seed)
    shapes = shapely.box(*rectangles(parcels, random).T)
    edges, borders = polygon_adjacency(shapes, 0)
    kept, area = random.random(len(edges)) < 0.9, shapely.area(shapes)
    hidden = random.permutation(np.arange(parcels) % kinds)
    aptitude = random.random((parcels, kinds))
    aptitude[(random.random(aptitude.shape) < 0.2) & (hidden[:, None] != np.arange(kinds))] = np.nan
    fixed = np.where(random.random(parcels) < 0.1, hidden, NOT_FIXED).astype(np.int16)
    shares = zip(random.dirichlet([5] * kinds), np.bincount(hidden, area), strict=True)
    categories = [
        Category(f"use {place}", weight, total * (1 - slack), total * (1 + slack))
        for place, (weight, total) in enumerate(shares)
    ]
    ids = pack_ids(map(str, range(parcels)))
    return Cadastre(
        categories, ids, area, shapely.length(shapes), fixed, aptitude, edges[kept], borders[kept]
    )


def surrounded(cadastre, seed, areas=3, categories=(0,)):
    """With an attraction, and for each category a corridor between areas that each lie by two parcels."""
    random, parcels = np.random.default_rng(seed), len(cadastre.area)
    pull = Attraction("wells", 1, bool(seed % 2), 500, 0.4, random.uniform(0, 700, parcels))
    corridors = []
    for category in categories:
        gates = random.choice(np.flatnonzero(cadastre.allowed[:, category]), 2 * areas)
        pairs = np.column_stack([np.arange(2 * areas) // 2, gates]).astype(np.int32)
        corridors.append(Corridor("reserves", category, 0, list(map(str, range(areas))), pairs))
    return replace(cadastre, attractions=(pull,), corridors=tuple(corridors))


def street(areas, limits, barred=(), fixed=()):
    """A row of parcels one unit deep, with the categories a, b, c and so on."""
    area, count = np.array(areas, float), len(areas)
    aptitude, places = np.ones((count, len(limits))), np.full(count, NOT_FIXED, np.int16)
    for parcel, category in barred:
        aptitude[parcel, category] = np.nan
    for parcel, category in fixed:
        places[parcel] = category
    categories = [Category("abcde"[place], 1 / len(limits), *span) for place, span in enumerate(limits)]
    edges = np.column_stack([np.arange(count - 1), np.arange(1, count)]).astype(np.int32)
    ids = pack_ids(f"p{parcel}" for parcel in range(count))
    return Cadastre(categories, ids, area, 2 * area + 2, places, aptitude, edges, np.ones(count - 1))


def scheme_for(cadastre, method="memetic", **options):
    return methods.scheme(cadastre, method, ZoningOptions(**options), search_tables(cadastre))


def context_for(seed, **how):
    return Context(np.random.default_rng(seed), **how)


def is_lawful(cadastre, plan):
    return plan.dtype == np.uint8 and cadastre.allowed[np.arange(len(cadastre.area)), plan].all()
