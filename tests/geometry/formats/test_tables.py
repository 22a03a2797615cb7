"""A table's position is found by its names, chosen by the user, or refused; never guessed."""

import numpy as np
import pytest
import trimesh

import crazysafe
from crazysafe import InputError
from crazysafe.files import shipped
from crazysafe.geometry.load import load_geometry, read_geometry
from crazysafe.geometry.points.sampling import sample_surface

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
        ("i,Location_1,Location_2,Location_3", "ixyz", ","),
        ("i,Points_m_XYZ:0,Points_m_XYZ:1,Points_m_XYZ:2", "ixyz", ","),
        ("x,y,z,p1,p2,p3", "xyzuvw", ","),
        ("a,b,c", "xyz", ","),
        ("a,b,c,d", "xyzi", ","),
        ('"V1","V2","V3","V4"', "xyzk", ","),
        ("X1;X2;X3;X4;X5;X6", "xyzuvw", ";"),
        ("x,y,z,Points:0,Points:1,Points:2", "xyzxyz", ","),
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
        ("V1,V2,V3,V4", "txyz"),
        ("x,y,z,world_x,world_y,world_z", "uvwxyz"),
        ("field_0,field_1,field_2,field_3", "txyz"),
        ("field_1,field_2,field_3,field_4", "txyz"),
        ("field_1,field_2,field_3,elevation", "kxyz"),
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
        with pytest.raises(InputError, match="columns 2 to 4 may be the position"):
            load_geometry(tmp_path / "a.txt")


CHAIR = sample_surface(
    load_geometry(shipped("models") / "chair.obj"), 1000, np.random.default_rng(0)
)[0]


def attributes(points):
    rng, count = np.random.default_rng(2), len(points)
    shares = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    smooth = 0.5 + 0.4 * np.sin(shares @ [[3, 1, 2], [1, -3, 2], [2, 2, -3]])
    return {
        "range": np.linalg.norm(points, axis=1),
        "noisy range": np.linalg.norm(points - (2, 1, 1), axis=1) + rng.normal(0, 0.003, count),
        "intensity": smooth[:, 0],
        "loud intensity": 255 * smooth[:, 0],
        "height": shares[:, 2],
        "constant": np.full(count, 0.5),
        "random colours": rng.random((count, 3)),
        "smooth colours": smooth,
        "colours from bytes": np.round(255 * smooth) / 255,
        "bytes": np.round(255 * smooth),
        "greys": smooth[:, [0, 0, 0]],
        "intensity and bytes": np.column_stack([rng.random(count), np.round(255 * smooth)]),
        "intensity and 16 bits": np.column_stack([rng.random(count), np.round(65535 * smooth)]),
        "a byte and 16 bits": np.round(np.column_stack([255 * rng.random(count), 65535 * smooth])),
        "grey bytes": np.round(255 * smooth[:, [0, 0, 0]]),
        "12 bits": np.round(4095 * smooth),
        "a sign and 16 bits": np.column_stack(
            [rng.integers(-2048, 2048, count), np.round(65535 * smooth)]
        ),
        "time and intensity": np.column_stack([np.sort(30 * rng.random(count)), rng.random(count)]),
    }


@pytest.mark.parametrize("points", [POINTS, CHAIR], ids=["box", "chair"])
@pytest.mark.parametrize("kind", attributes(POINTS))
def test_an_unnamed_attribute_is_read_behind_the_position_and_refused_before_it(
    tmp_path, points, kind
):
    path, attribute = tmp_path / "a.txt", attributes(points)[kind]
    np.savetxt(path, np.column_stack([points, attribute]), "%.6f")
    assert load_geometry(path).distance(points).max() < 1e-5
    np.savetxt(path, np.column_stack([attribute, points]), "%.6f")
    with pytest.raises(InputError, match=r"in doubt.*--columns X Y Z"):
        load_geometry(path)


@pytest.mark.parametrize("kind", ["intensity", "bytes", "colours from bytes", "smooth colours"])
def test_a_position_in_whole_millimetres_is_not_taken_for_colours(tmp_path, kind):
    path, points, attribute = tmp_path / "a.txt", np.round(1000 * CHAIR), attributes(CHAIR)[kind]
    np.savetxt(path, np.column_stack([points, attribute]), "%.6f")
    assert load_geometry(path, units="mm").distance(CHAIR).max() < 1e-3
    np.savetxt(path, np.column_stack([attribute, points]), "%.6f")
    with pytest.raises(InputError, match="in doubt"):
        load_geometry(path, units="mm")


def test_a_depth_camera_may_give_z_alone_in_whole_millimetres(tmp_path):
    points = np.column_stack([1000 * CHAIR[:, :2], np.round(1000 * CHAIR[:, 2])])
    np.savetxt(tmp_path / "a.txt", np.column_stack([points, attributes(CHAIR)["bytes"]]), "%.6f")
    assert load_geometry(tmp_path / "a.txt", units="mm").distance(CHAIR).max() < 1e-3


@pytest.mark.parametrize("kind", ["range", "height", "bytes", "smooth colours", "random colours"])
def test_a_table_that_is_sorted_by_x_is_not_taken_for_a_log(tmp_path, kind):
    points = POINTS[POINTS[:, 0].argsort()]
    np.savetxt(tmp_path / "a.txt", np.column_stack([points, attributes(points)[kind]]), "%.6f")
    assert_is_the_box(load_geometry(tmp_path / "a.txt"))


@pytest.mark.parametrize("scale", [1, 1000], ids=["m", "mm"])
@pytest.mark.parametrize("colours", [0, 3])
def test_a_depth_image_that_begins_with_its_pixels_is_refused(tmp_path, scale, colours):
    path, pixels = tmp_path / "a.txt", np.mgrid[:60, :40].reshape(2, -1).T
    depths = np.round(1 + 0.3 * np.sin(pixels / 9).prod(axis=1, keepdims=True), 3)
    points = scale * depths * np.column_stack([(pixels - (30, 20)) / 70, np.ones(len(pixels))])
    rest = np.random.default_rng(0).integers(256, size=(len(pixels), colours))
    np.savetxt(path, np.column_stack([pixels, points, rest]), "%.6f")
    with pytest.raises(InputError, match=r"columns 3 to 5 .* pixel"):
        read_geometry(path)
    np.savetxt(path, np.column_stack([points, pixels, rest]), "%.6f")
    assert read_geometry(path).distance(points).max() < 1e-5


def test_shuffled_numbers_of_rows_before_whole_millimetres_are_refused(tmp_path):
    numbers = np.random.default_rng(0).permutation(len(CHAIR))
    np.savetxt(tmp_path / "a.txt", np.column_stack([numbers, np.round(1000 * CHAIR)]), "%d")
    with pytest.raises(InputError, match="a number of its own"):
        read_geometry(tmp_path / "a.txt")


def test_leicas_format_needs_no_guess(read):
    points = CHAIR - CHAIR.min(axis=0)
    rows = np.column_stack([points, attributes(points)["intensity"]])
    text = "1000\n" + "".join(" ".join(f"{each:.6f}" for each in row) + "\n" for row in rows)
    assert read("a.pts", text).distance(points).max() < 1e-5
    with pytest.raises(InputError, match="in doubt"):
        read("a.txt", text)
    for other in (text.partition("\n")[2], "300" + table("", "kxyz", " ")):
        with pytest.raises(InputError, match="in doubt"):
            read("a.pts", other)


def test_a_grid_of_heights_is_not_taken_for_a_log(tmp_path):
    x, y = np.mgrid[0:2:30j, -1:1:30j].reshape(2, -1)
    rows = [x, y, 0.2 * np.sin(3 * x) * np.cos(2 * y), 0.5 + 0.4 * np.sin(5 * x + 4 * y)]
    np.savetxt(tmp_path / "a.txt", np.column_stack(rows))
    assert load_geometry(tmp_path / "a.txt").extents == pytest.approx([2, 2, 0.4], abs=0.01)


def test_another_vector_beside_the_plain_position_is_mentioned(read):
    cloud = read("a.csv", table("x,y,z,force_x,force_y,force_z", "xyzuvw"))
    assert_is_the_box(cloud)
    assert "and not 'force_x force_y force_z'" in cloud.notes[0]


def test_columns_by_name_and_a_unit_in_the_heading(tmp_path, cli):
    (path := tmp_path / "a.asc").write_text(table("a,B [cm],c [cm],d [cm]", "ixyz"))
    cloud = load_geometry(path, columns=["b", "c", "d"])
    assert cloud.distance(POINTS / 100).max() < 1e-6 and "unit as cm" in cloud.notes[0]
    outcome = cli("fit", path, "-o", "a.npz", "--columns", "2", "3", "e")
    assert outcome.status == 2 and "three of the numbers 1 to 4, or of the names" in outcome.err
    with pytest.raises(InputError, match="three names or numbers"):
        crazysafe.fit(path, columns="xyz")


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("x_in,y_in,z_in", None),
        ("x (in),y (in),z (in)", 0.0254),
        ("X [dm],Y [dm],Z [dm]", 0.1),
        ("X [µm],Y [µm],Z [µm]", 1e-6),
    ],
)
def test_a_heading_states_its_unit_but_inches_only_in_brackets(read, heading, unit):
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
