"""The scripts in docs/examples, run as a user runs them, on simulated and on real recordings."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io.wavfile
import scipy.signal

from tests.doa import rooms
from tests.tools import read, room_response, speech

pytestmark = pytest.mark.plot
EXAMPLES = Path(__file__).parent.parent / "docs" / "examples"
JOBS = ("formants", "echo", "tones", "talkers", "clearer", "tour")


@pytest.fixture
def example(monkeypatch, tmp_path, capsys):
    """Runs one in an empty folder, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        return capsys.readouterr().out

    return run


def figures(pattern, text):
    """The numbers that stand for `#` in each line that matches."""
    found = re.findall(pattern.replace("#", r" *(-?[\d.]+(?:e-?\d+)?)"), text, re.MULTILINE)
    assert found, text
    return np.array(found, float)


def is_a_picture(path):
    return Path(path).read_bytes().startswith(b"\x89PNG")


def test_every_script_is_run_by_some_test():
    elsewhere = {
        "calibrate",
        "coherent",
        "vocoder",
        "long_recording",
    }  # in tests/torch and tests/dask
    assert {path.stem for path in EXAMPLES.glob("*.py")} == {
        *JOBS,
        *elsewhere,
        *("files", "sheet", "sounds"),
    }


def test_the_tour_saves_its_sheet(example):
    text = example("tour")
    np.testing.assert_allclose(
        figures(r"(?:music|esprit)##", text), [[-10.13, 20.31]] * 3, atol=0.1
    )
    assert is_a_picture("tour.png")


def test_simulated_ringing(example):
    found = figures("^## +[0-9]", example("tones", "--damped", "--figure", "m.png"))
    np.testing.assert_allclose(found, [[80, 2], [83, 6], [240, 30]], rtol=0.03)
    assert is_a_picture("m.png")


def test_the_ringing_of_a_vibraphone(example, data):
    text = example("tones", data / "vibraphone" / "vibraphone-C6.wav", "--damped", "--start", 4410)
    rest, whole = figures("RMS of#, against#", text)[0]
    assert rest < whole / 300


def test_simulated_speech_gets_clearer(example):
    assert figures("gain is#", example("clearer"))[-1] > 3


def test_speech_in_a_measured_room_gets_clearer(example, data):
    rooms = (data / "r3vival_rir" / f"abs100_az{label}_150cm.wav" for label in ("030", "120"))
    words = data / "speech_arctic" / "arctic_a0007.wav"
    text = example("clearer", "--speech", words, "--room", *rooms, "--output", "out.wav")
    assert (figures("gain is#", text) > [1.5, 6]).all()
    assert read("out.wav").shape == (len(speech(data)) + 8000,)


def test_a_recording_whose_first_microphone_is_dead(example, data):
    x = read(min((data / "respeaker").glob("*.wav")))[:32_000]
    scipy.io.wavfile.write("x.wav", 16_000, np.c_[0 * x[:, 0], x])
    assert -6 < figures("level is#", example("clearer", "x.wav"))[-1] < 0


def test_formants_of_simulated_vowels(example):
    text = example("formants", "--figure", "f.png")
    np.testing.assert_allclose(figures("found###", text), figures("truth###", text), atol=25)
    assert is_a_picture("f.png")


@pytest.mark.parametrize(("fs", "kind"), [(16_000, "f4"), (44_100, "i2"), (48_000, "i4")])
def test_formants_of_speech_however_it_is_stored(example, data, fs, kind):
    x = scipy.signal.resample_poly(speech(data), fs, 16_000)
    scale = 1 if kind == "f4" else np.iinfo(kind).max
    scipy.io.wavfile.write("x.wav", fs, (scale * np.c_[0 * x, x]).astype(kind))
    example("formants", "x.wav", "--output", "f.csv")
    table = np.loadtxt("f.csv", delimiter=",", skiprows=1)
    neutral_tract = [500, 1500, 2500]
    np.testing.assert_allclose(np.nanmedian(table[:, 1:], axis=0), neutral_tract, atol=200)


def test_a_simulated_echo_stays_cancelled_through_double_talk(example):
    gains = figures("down by#", example("echo", "--figure", "e.png"))
    assert (gains[1:] > [38, 22, 38]).all()
    assert is_a_picture("e.png")


@pytest.mark.parametrize("delay", [3000, -800])
def test_the_echo_of_a_measured_room(example, data, rng, delay):
    """The two files differ in rate, level and length, and start at different times."""
    played = np.tile(speech(data), 4)
    room = scipy.signal.resample_poly(room_response(data, 60)[6], 1, 3)
    heard = np.roll(scipy.signal.fftconvolve(played, room), delay)[:250_000]
    heard = 1e-3 * (heard / heard.std() + 0.01 * rng.standard_normal(heard.size))
    scipy.io.wavfile.write("played.wav", 48_000, scipy.signal.resample_poly(played, 3, 1))
    scipy.io.wavfile.write("heard.wav", 16_000, heard)
    example("echo", "played.wav", "heard.wav", "--output", "out.wav")
    assert read("out.wav")[-64_000:].std() < 10 ** (-28 / 20) * heard[-64_000:].std()


def test_simulated_tones_lie_within_their_error_bars(example):
    f, df, a, da = figures(r"^# \+-## \+-#", example("tones", "--figure", "t.png")).T
    assert np.all(np.abs(f - [50, 150, 311, 311.4]) < 4 * df)
    assert np.all(np.abs(a - [1, 0.2, 0.05, 0.04]) < 4 * da)
    assert df.max() < 0.02
    assert is_a_picture("t.png")


def test_the_tides(example, data):
    text = example("tones", data / "tide_honolulu" / "HNL2010.asc", "--fs", 24, "--unit", "1/day")
    f = figures(r"^# \+-", text) / 24
    assert np.abs(f[:, None] - [0.0805114, 0.0417807, 0.0387307]).min(axis=0).max() < 1e-5


@pytest.mark.parametrize(
    ("encoding", "heading", "line"),
    [
        ("utf-8-sig", "", "{y}\n"),
        ("utf-16", "Site 4\r\ntime\tlevel\r\n", "{n}\t{y}\r\n"),
        ("cp1252", "Zeit;Höhe\n", "01.02.2024 {n};{comma}\n"),
        ("ascii", '"n","y"\n', '"{n}","{y}"\n\n'),
    ],
)
def test_tones_in_tables_as_spreadsheets_save_them(example, encoding, heading, line):
    values = [f"{y:.6f}" for y in np.cos(0.2 * np.pi * np.arange(60))]
    lines = [line.format(n=n, y=y, comma=y.replace(".", ",")) for n, y in enumerate(values)]
    Path("t.csv").write_bytes((heading + "".join(lines)).encode(encoding))
    text = example("tones", "t.csv", "--most", 1)
    assert "in 60 of 60 samples" in text
    assert f"Column {1 + ('{n}' in line)}, the last" in text
    np.testing.assert_allclose(figures(r"^# \+-", text), [0.1], atol=1e-6)


def test_simulated_talkers_are_counted_and_found(example):
    text = example("talkers", "--figure", "k.png")
    np.testing.assert_allclose(figures(" at# degrees", text), [-100, 20, 75], atol=3)
    assert is_a_picture("k.png")


@pytest.mark.parametrize("name", rooms.TALKERS)
def test_recorded_talkers_are_counted_and_found(example, data, name):
    np.savetxt("square.csv", rooms.SQUARE.positions, delimiter=",", header="x,y", comments="")
    text = example("talkers", data / "respeaker" / f"{name}_50cm.wav", "--positions", "square.csv")
    found = np.radians(figures(" at# degrees", text))
    assert len(found) == len(rooms.TALKERS[name])
    assert rooms.misses(found, rooms.TALKERS[name]).max() < 5


@pytest.mark.parametrize("name", JOBS)
@pytest.mark.parametrize("samples", [None, "no sound", np.zeros(9000), np.arange(5.0)])
def test_an_unusable_file_gets_one_line(example, capsys, name, samples):
    if isinstance(samples, str):
        Path("x.wav").write_text(samples)
    elif samples is not None:
        scipy.io.wavfile.write("x.wav", 8000, samples)
    with pytest.raises(SystemExit) as stop:
        example(name, "x.wav")
    assert stop.value.code == 2
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_a_gap_in_a_table_is_refused(example, capsys):
    Path("t.csv").write_text("n,y\n0,1.5\n1,\n2,0.5\n")
    with pytest.raises(SystemExit):
        example("tones", "t.csv")
    assert "line 3" in capsys.readouterr().err
