"""A table's position is found by its names, chosen by the user, or refused; never guessed."""

import numpy as np
import pytest
import trimesh

import crazysafe
from crazysafe import InputError
from crazysafe.geometry.load import load_geometry

BOX = trimesh.creation.box(bounds=[[0.8, -0.15, 0], [1.2, 0.15, 0.8]])
POINTS, FACES = trimesh.sample.sample_surface(BOX, 300, seed=0)
NOISE = np.random.default_rng(1).random(300)
COLUMNS = dict(zip("xyzuvw", [*POINTS.T, *BOX.face_normals[FACES].T], strict=True))
COLUMNS |= {"i": NOISE, "t": np.arange(300) / 100, "k": np.round(255 * NOISE)}


def table(heading, order, separator=","):
    rows = np.column_stack([COLUMNS[key] for key in order])
    lines = (separator.join(f"{value:.6f}" for value in row) for row in rows)
    return "\n".join([heading, *lines, ""])


def assert_is_the_box(cloud):
    assert len(cloud.vertices) == 300 and cloud.distance(POINTS).max() < 1e-5


@pytest.mark.parametrize(
    ("heading", "order", "separator"),
    [
        ('"intensity","Points:0","Points:1","Points:2"', "ixyz", ","),
        ("Normals_0,Normals_1,Normals_2,Points_0,Points_1,Points_2", "uvwxyz", ","),
        ("time,pos_x,pos_y,pos_z", "txyz", ","),
        ("sep=;\nt;posZ;posY;posX", "tzyx", ";"),
        ("# t vx vy vz px py pz", "tuvwxyz", " "),
        ("%time,field.point.x,field.point.y,field.point.z", "txyz", ","),
        ("i position[0] position[1] position[2]", "ixyz", " "),
        ("x_normal,y_normal,z_normal,xcoord,ycoord,zcoord", "uvwxyz", ","),
        ("Point ID\tNorthing\tEasting\tElevation", "kyxz", "\t"),
        ("# columns: i x y z", "ixyz", " "),
        ("# i, x, y, z", "ixyz", " "),
        ("intensity,x,y,height", "ixyz", ","),
        ("//X Y Z Scalar field", "xyzi", " "),
        ("Scan of the lab", "xyzi", " "),
        ("a,b,c", "xyz", ","),
        ("x1,x2,x3", "xyz", ","),
        ("0,1,2", "xyz", ","),
        ("0,1,2,3", "xyzi", ","),
        ("", "xyzkkkuvw", " "),
    ],
)
def test_the_usual_headings(read, heading, order, separator):
    assert_is_the_box(read("a.csv", table(heading, order, separator)))


@pytest.mark.parametrize(
    ("heading", "order"),
    [
        ("a,b,c,d", "ixyz"),
        ("pos_x,pos_y,pos_z,hit_x,hit_y,hit_z", "uvwxyz"),
        ("x0,y0,z0,x1,y1,z1", "uvwxyz"),
        ("t,x,y,depth", "txyz"),
        ("lat,lon,alt", "xyz"),
        ("x,y,X,Y,Z", "kkxyz"),
        ("x,y,height,pos_x,pos_y,pos_z", "kkixyz"),
        ("intensity,x,y,z", "ixyzi"),
        ("", "txyz"),
        ("", "kxyz"),
        ("", "ixyz"),
        ("", "uvwxyz"),
    ],
)
def test_doubt_is_refused_and_the_flag_ends_it(tmp_path, heading, order):
    (path := tmp_path / "a.txt").write_text(table(heading, order))
    with pytest.raises(InputError, match=r"in doubt.*--columns X Y Z"):
        load_geometry(path)
    assert_is_the_box(load_geometry(path, columns=[order.index(axis) + 1 for axis in "xyz"]))


@pytest.mark.parametrize("first", ["uneven times", "x"])
def test_a_first_column_that_never_falls_is_a_time_if_a_surface_follows(tmp_path, first):
    rng = np.random.default_rng(0)
    ways = rng.normal(size=(2000, 3))
    ball = 0.2 * ways / np.linalg.norm(ways, axis=1, keepdims=True)
    if first == "x":
        np.savetxt(
            tmp_path / "a.txt", np.column_stack([ball[ball[:, 0].argsort()], rng.random(2000)])
        )
        assert load_geometry(tmp_path / "a.txt").extents == pytest.approx([0.4] * 3, abs=0.01)
    else:
        np.savetxt(tmp_path / "a.txt", np.column_stack([np.sort(rng.random(2000)), ball]))
        with pytest.raises(InputError, match="never falls"):
            load_geometry(tmp_path / "a.txt")


def test_columns_by_name_and_a_unit_in_the_heading(tmp_path, cli):
    (path := tmp_path / "a.asc").write_text(table("a,B [cm],c [cm],d [cm]", "ixyz"))
    cloud = load_geometry(path, columns=["b", "c", "d"])
    assert cloud.distance(POINTS / 100).max() < 1e-6 and "unit as cm" in cloud.notes[0]
    outcome = cli("fit", path, "-o", "a.npz", "--columns", "2", "3", "e")
    assert outcome.status == 2 and "three of the numbers 1 to 4, or of the names" in outcome.err
    with pytest.raises(InputError, match="three names or numbers"):
        crazysafe.fit(path, columns="xyz")


@pytest.mark.parametrize(
    ("heading", "unit"), [("x_in,y_in,z_in", None), ("x (in),y (in),z (in)", 0.0254)]
)
def test_in_means_inches_only_in_brackets(read, heading, unit):
    assert read("a.csv", table(heading, "xyz")).unit == unit


def test_a_heading_of_more_words_than_columns_may_put_the_position_last(read):
    with pytest.raises(InputError, match="5 names"):
        read("a.txt", table("Scan No X Y Z", "ixyz", " "))


def test_a_wide_table_without_names_says_what_it_took(read):
    scans = "300\n" + table("", "xyzk", " ")[1:]
    cloud = read("a.pts", scans + scans)
    assert_is_the_box(cloud)
    assert cloud.notes == ("the first three of its 4 columns are taken as x, y and z",)


@pytest.mark.parametrize("zeros", [2, 200])
def test_invalid_returns_are_dropped_with_a_note(read, zeros):
    cloud = read("a.xyz", table("", "xyz") + "0,0,0\n" * zeros)
    assert_is_the_box(cloud)
    assert cloud.notes == (f"{zeros} points at (0, 0, 0) are dropped as invalid returns",)


def test_an_object_may_reach_the_origin(read):
    corner = "".join(f"{x} {y} {z}\n" for x, y, z in POINTS - POINTS[0])
    assert read("a.xyz", corner + "0 0 0\n").distance([0, 0, 0]) == 0
    assert read("a.xyz", table("", "xyz") + "0,0,0\n").distance([0, 0, 0]) == 0


def test_an_obj_of_vertices_is_a_cloud(read):
    cloud = read("a.obj", "".join(f"v {x} {y} {z} 1 1 1\n" for x, y, z in POINTS))
    assert_is_the_box(cloud)
    assert cloud.is_cloud and "taken as a point cloud" in cloud.notes[0]
