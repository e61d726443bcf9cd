"""The intersector for trimesh, against trimesh's own."""

import pickle

import numpy as np
import pytest
import trimesh
from trimesh.ray import ray_triangle

import raysurf

ORIGINS, DIRECTIONS = np.random.default_rng(1).normal(size=(2, 300, 3))


def pair():
    theirs = trimesh.creation.torus(1, 0.4, major_sections=16, minor_sections=8)
    ours = theirs.copy()
    ours.ray = raysurf.RayMeshIntersector(ours)
    return ours, theirs


def by_ray(locations, rays, triangles):
    order = np.lexsort((triangles, rays))
    return locations[order], rays[order], triangles[order]


@pytest.mark.parametrize("is_plain", [False, True])
def test_the_answers_are_those_of_trimesh(is_plain):
    ours, theirs = pair()
    if is_plain:
        theirs.ray = ray_triangle.RayMeshIntersector(theirs)
    for method in "intersects_any", "intersects_first":
        found, expected = (
            getattr(mesh.ray, method)(ORIGINS, DIRECTIONS) for mesh in (ours, theirs)
        )
        assert found.tolist() == expected.tolist()
    for multiple in True, False:
        found, expected = (
            by_ray(*mesh.ray.intersects_location(ORIGINS, DIRECTIONS, multiple_hits=multiple))
            for mesh in (ours, theirs)
        )
        assert len(found[0]) > 50
        for one, other in zip(found, expected, strict=True):
            np.testing.assert_allclose(one, other, atol=1e-6)
    ids = [mesh.ray.intersects_id(ORIGINS, DIRECTIONS) for mesh in (ours, theirs)]
    assert len(ids[0]) == 2
    assert set(zip(*ids[0], strict=True)) == set(zip(*ids[1], strict=True))


def test_what_trimesh_builds_on_its_rays():
    ours, theirs = pair()
    assert ours.contains(ORIGINS).tolist() == theirs.contains(ORIGINS).tolist()
    assert ours.contains(ORIGINS).any()
    for measure in (
        lambda mesh: trimesh.proximity.thickness(
            mesh, mesh.triangles_center, normals=mesh.face_normals, method="ray"
        ),
        lambda mesh: trimesh.proximity.longest_ray(mesh, ORIGINS, DIRECTIONS),
    ):
        np.testing.assert_allclose(measure(ours), measure(theirs), atol=1e-6)


def test_it_follows_the_mesh():
    mesh = trimesh.creation.box()
    mesh.ray = raysurf.RayMeshIntersector(mesh, threads=1)
    for top in 0.5, 1.5:
        for copy in mesh, pickle.loads(pickle.dumps(mesh)):
            points, _, _ = copy.ray.intersects_location([[0.1, 0, 9]], [[0, 0, -1]], max_hits=1)
            np.testing.assert_allclose(points, [[0.1, 0, top]])
        mesh.apply_translation([0, 0, 1])


def test_odd_rays():
    ray = raysurf.RayMeshIntersector(trimesh.creation.box())
    directions = [[0, 0, 0], [np.nan, 0, 1], [0, 0, -1]]
    assert ray.intersects_any([0, 0, 2], directions).tolist() == [False, False, True]
    # The last goes through the diagonals of two faces.
    assert ray.intersects_id([0, 0, 2], directions)[1].tolist() == [2, 2]
    assert ray.intersects_location(np.empty((0, 3)), np.empty((0, 3)))[0].shape == (0, 3)
    with pytest.raises(ValueError, match="2 ray_origins but 3 ray_directions"):
        ray.intersects_first(np.zeros((2, 3)), directions)


def test_points_that_are_not_finite():
    ours, theirs = pair()
    points = [[np.nan, 0, 0], [1, 0.1, 0.1], [1, 0, -np.inf], [0, 0, 0]]
    assert ours.contains(points).tolist() == theirs.contains(points).tolist() == [0, 1, 0, 0]
    assert ours.contains(points[:1]).tolist() == [False]


@pytest.mark.parametrize(
    ("arguments", "keywords"),
    [((True, False), {}), ((False, True), {}), ((True,), {"multiple_hits": False})],
)
def test_the_pure_python_order_of_arguments(arguments, keywords):
    mesh = pair()[0]
    found, expected = (
        ray.intersects_id(ORIGINS, DIRECTIONS, *arguments, **keywords)
        for ray in (mesh.ray, ray_triangle.RayMeshIntersector(mesh))
    )
    assert len(found) == len(expected)
    assert set(zip(*found[:2], strict=True)) == set(zip(*expected[:2], strict=True))


def test_embrees_arguments_and_keywords_that_change_nothing():
    box, down = trimesh.creation.box(), ([[0.1, 0, 2]], [[0, 0, -1]])
    for ray in raysurf.RayMeshIntersector(box, False), raysurf.RayMeshIntersector(geometry=box):
        for arguments, lengths in [
            ((True,), [2, 2]),
            ((False,), [1, 1]),
            ((True, 1, True), [1] * 3),
        ]:
            assert list(map(len, ray.intersects_id(*down, *arguments))) == lengths
        assert ray.intersects_any(*down, multiple_hits=False).tolist() == [True]
        assert ray.intersects_first(*down, max_hits=1) == ray.intersects_first(*down)


def test_misspelt_keywords_are_refused():
    box = trimesh.creation.box()
    with pytest.raises(TypeError, match="treee"):
        raysurf.RayMeshIntersector(box, treee="sah")
    ray = raysurf.RayMeshIntersector(box)
    for ask in ray.intersects_any, ray.intersects_first, ray.intersects_id:
        with pytest.raises(TypeError, match="multiple_hit'"):
            ask(ORIGINS, DIRECTIONS, multiple_hit=False)
