"""Beam geometry against ouster-sdk, and damaged files."""

import json

import numpy as np
import pytest

import twin
from tests.sensors.samples import metadata, nested, saved, scanner, shoot, tank

REAL_UNITS = [
    "1_12_os1-991937000062-64_legacy.json",
    "2_0_0_os1-992008000494-128_col_win_legacy.json",
    "3_0_1_os-122246000293-128.json",
    "OS-0-128-U1_v2.3.0_1024x10.json",
    "OS-1-128_v2.3.0_1024x10.json",
]


def assert_as_the_sdk(path):
    sdk = pytest.importorskip("ouster.sdk.core")
    info, lidar = sdk.SensorInfo(path.read_text()), twin.load_lidar(path)
    assert (lidar.beams, lidar.columns, lidar.rate) == (info.h, info.w, info.format.fps)
    millimetres = np.random.default_rng(0).integers(300, 200_000, (info.h, info.w), np.uint32)
    millimetres[::3, ::5] = 0
    apart = lidar.points(millimetres / 1000) - sdk.XYZLut(info)(millimetres)
    assert np.linalg.norm(apart, axis=-1).max() < 1e-4
    for inverse in (False, True):
        expected = sdk.destagger(info, millimetres, inverse)
        assert np.array_equal(lidar.destagger(millimetres, inverse), expected)
    assert lidar.firing.sum() == info.format.valid_columns_per_frame()


@pytest.mark.parametrize("name", REAL_UNITS)
def test_real_units(real_data, name):
    assert_as_the_sdk(real_data / "ouster" / name)


@pytest.mark.parametrize("layout", [dict, nested])
@pytest.mark.parametrize(
    ("beams", "mode", "window"),
    [
        (16, "512x20", None),
        (32, "512x10", [400, 100]),
        (32, "2048x10", [2000, 50]),
        (64, "1024x20", [256, 767]),
        (128, "1024x10", None),
    ],
)
def test_synthetic_units(tmp_path, layout, beams, mode, window):
    assert_as_the_sdk(saved(tmp_path, layout(metadata(beams, mode, window))))


@pytest.mark.parametrize("mode", ["512x10", "1024x10", "2048x10"])
@pytest.mark.parametrize("line", ["OS-0", "OS-1", "OS-2", "OS-DOME"])
def test_early_firmware_states_no_origin_and_no_shifts(tmp_path, line, mode):
    unit = metadata(64, mode, line=line)
    del unit["data_format"], unit["lidar_origin_to_beam_origin_mm"]
    assert_as_the_sdk(saved(tmp_path, unit))


@pytest.mark.parametrize(("model", "name"), [("os0-128", 3), ("os1-128", 4)])
def test_built_in_models_are_staggered_like_real_units(real_data, model, name):
    def stagger(lidar):
        x, y, _ = lidar.points(np.full((128, 1024), 100.0))[:, 512].T
        return np.degrees(np.arctan2(y, x))

    real = twin.load_lidar(real_data / "ouster" / REAL_UNITS[name])
    tolerance = 0.9 if model == "os0-128" else 0.1
    assert stagger(twin.load_lidar(model)) == pytest.approx(stagger(real), abs=tolerance)


def test_destaggering_the_built_in_os1_gives_vertical_columns():
    lidar = twin.load_lidar("OS1-128")
    points = lidar.points(np.full((128, 1024), 100.0))
    raw, straight = (
        np.degrees(np.arctan2(image[:, 512, 1], image[:, 512, 0]))
        for image in (points, lidar.destagger(points))
    )
    assert raw == pytest.approx(np.tile([-4.2, -1.4, 1.4, 4.2], 32), abs=0.01)
    assert np.ptp(straight) < 0.1


@pytest.mark.parametrize("ideal", [False, True])
def test_only_the_columns_of_a_window_across_zero_fire(tmp_path, ideal):
    path = saved(tmp_path, metadata(window=[500, 10]))
    scan = shoot(scanner(tank(5, 0.8), calibration=path, ideal=ideal, false_returns=0.1)).scan
    expected = [*range(11), *range(500, 512)]
    assert np.flatnonzero(scan.ranges.any(axis=0)).tolist() == expected
    assert np.flatnonzero(~scan.mask.all(axis=0)).tolist() == expected


@pytest.mark.parametrize(
    ("degrees", "columns"),
    [((90, 180), [*range(256, 385)]), ((315, 45), [*range(65), *range(448, 512)])],
)
def test_an_azimuth_window_narrows_a_full_column_window(tmp_path, degrees, columns):
    unit = nested(metadata())
    unit["config_params"]["azimuth_window"] = [1000 * each for each in degrees]
    assert np.flatnonzero(twin.load_lidar(saved(tmp_path, unit)).firing).tolist() == columns


def test_a_unit_with_no_datasheet_borrows_the_nearest_and_says_so(tmp_path, caplog):
    path = saved(tmp_path, metadata(line="OS-2", field=22))
    assert twin.load_lidar(path).datasheet is twin.load_lidar("os1-128").datasheet
    assert "no datasheet for prod_line OS-2-32" in caplog.text
    caplog.clear()
    chosen = scanner(calibration=path, model="os0-128").lidar
    assert (chosen.datasheet, caplog.text) == (twin.load_lidar("os0-128").datasheet, "")


def test_a_file_cut_anywhere_is_called_cut_short(tmp_path):
    text = json.dumps({"valid": True, "small": -1.5e-9} | metadata(16))
    for length in [*range(60), *range(60, len(text), 13), len(text) - 1]:
        with pytest.raises(twin.InputError, match=r"unit\.json: the JSON is cut short"):
            twin.load_lidar(saved(tmp_path, text[:length]))


def formatted(**changes):
    return {"data_format": metadata()["data_format"] | changes}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"beam_altitude_angles": [0] * 32}, "beam_altitude_angles is all zeros"),
        ({"beam_azimuth_angles": [0] * 32}, "beam_azimuth_angles is all zeros"),
        ({"lidar_to_sensor_transform": [0] * 16}, "lidar_to_sensor_transform is all zeros"),
        ({"beam_altitude_angles": [*range(31, 0, -1)]}, "beam_altitude_angles has 31 values"),
        ({"beam_altitude_angles": [*range(16, 0, -1)]}, "has 16 values for 32 beams"),
        ({"data_format": {}, "prod_line": "OS-1-64"}, "has 32 values for 64 beams"),
        ({"beam_azimuth_angles": [1] * 33}, "beam_azimuth_angles has 33 values, but needs 32"),
        ({"beam_azimuth_angles": [float("nan")] * 32}, "finite numbers only"),
        ({"beam_altitude_angles": [*range(32)]}, "must fall from the top beam down"),
        ({"lidar_to_sensor_transform": [1] * 16}, "not a rigid transform"),
        ({"lidar_origin_to_beam_origin_mm": 15806}, "beam origin"),
        ({"lidar_mode": "1024x10"}, "columns_per_frame is 512, but lidar_mode is 1024x10"),
        ({"lidar_mode": "fast"}, "lidar_mode is fast"),
        (formatted(pixel_shift_by_row=[0] * 8), "pixel_shift_by_row has 8 values"),
        (formatted(pixel_shift_by_row=[0.5] * 32), "whole numbers"),
        (formatted(column_window=[0, 512]), "between 0 and 511"),
        ({"azimuth_window": [90, 270]}, "millidegrees"),
    ],
)
def test_refusals_name_the_cause(tmp_path, changes, cause):
    with pytest.raises(twin.InputError, match=rf"unit\.json: .*{cause}"):
        twin.load_lidar(saved(tmp_path, metadata() | changes))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\0" * 4000, "binary data"),
        ("[]", "not an object"),
        ("{}", "beam_altitude_angles is missing"),
        ('{"lidar_mode": "512x10", "lidar_mode": "512x20"}', "lidar_mode is given twice"),
    ],
    ids=["zero bytes", "list", "empty", "twice"],
)
def test_other_files_are_refused(tmp_path, text, cause):
    with pytest.raises(twin.InputError, match=cause):
        twin.load_lidar(saved(tmp_path, text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows(tmp_path, encoding):
    path = tmp_path / "windows.json"
    path.write_text(json.dumps(metadata(), indent=2), encoding, newline="\r\n")
    plain = twin.load_lidar(saved(tmp_path, metadata()))
    assert np.array_equal(twin.load_lidar(path).directions, plain.directions)
