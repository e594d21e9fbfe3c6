import numpy as np
import pytest
import scipy.signal

from szego import doa
from tests.doa import rooms
from tests.doa.rooms import BALL, SQUARE, in_the_open, misses

every = pytest.mark.parametrize("method", ["vote", "music", "srp_phat"])
RING = doa.uca(6, 0.046)


@every
@pytest.mark.parametrize(
    ("array", "degrees"),
    [
        (RING, [-101.3, 180, 0.4]),
        (doa.ula(4, 0.04), [-40.7, 3.3, 90]),
        (doa.uca(4, 0.4), [33.33, -179.9]),
    ],
    ids=["ring", "line", "wide"],
)
def test_one_source_in_the_open(on, precision, rng, method, array, degrees):
    sound = rng.standard_normal((1, 4000))
    x = np.stack([in_the_open(array, sound, np.radians([angle])) for angle in degrees])
    result = on(doa.locate, x.astype(precision), array, 1, fs=16_000, method=method)
    assert result.resolved.all()
    errors = misses(result.azimuth, np.array(degrees)[:, None])[:, 0]
    assert np.all(errors < np.where(np.equal(degrees, 90), 8, 0.3))  # a line is vague at endfire


@pytest.mark.parametrize(("array", "degrees"), [(RING, 180), (doa.ula(4, 0.04), 90)])
def test_rounding_hides_no_peak_at_the_edge_of_the_scan(on, precision, rng, array, degrees):
    """There, points on either side tie."""
    sounds = rng.standard_normal((24, 1, 2000))
    x = np.stack([in_the_open(array, sound, np.radians([degrees])) for sound in sounds])
    result = on(doa.locate, x.astype(precision), array, 1, fs=16_000, method="music")
    assert result.resolved.all()
    assert misses(result.azimuth, np.full((24, 1), degrees)).max() < 8


@every
@pytest.mark.parametrize(("array", "elevation"), [(RING, 0.8), (BALL, -0.5)], ids=["flat", "ball"])
def test_elevation_is_found_or_given(on, rng, method, array, elevation):
    x = in_the_open(array, rng.standard_normal((1, 2000)), [2.0], elevation)
    for given in ("search", elevation):
        result = on(doa.locate, x, array, 1, fs=16_000, method=method, elevation=given)
        np.testing.assert_allclose(np.ravel(result[:2]), [2, elevation], atol=0.015)


@every
def test_a_dead_channel_unequal_gains_and_an_offset(on, rng, method):
    x = in_the_open(RING, rng.standard_normal((1, 4000)), [1.0]) * np.c_[[1, 3, 0, 0.4, 1, 2]]
    x = 1e-9 * (x + 50 + 1e-3 * rng.standard_normal(x.shape))
    assert on(doa.locate, x, RING, 1, fs=16_000, method=method).azimuth == pytest.approx(
        1, abs=0.005
    )


@pytest.mark.parametrize(
    ("fs", "speed", "radius", "passed"),
    [
        (48_000, 343, 0.05, None),
        (8000, 343, 0.05, None),
        (16_000, 343, 0.05, (0.12, 0.14)),
        (100, 3000, 40, None),
    ],
    ids=["48 kHz", "8 kHz", "narrow", "seismic"],
)
def test_the_band_follows_the_array_and_the_rate(on, rng, fs, speed, radius, passed):
    sound, array = rng.standard_normal((1, 12_000)), doa.uca(5, radius)
    if passed:
        sound = scipy.signal.lfilter(*scipy.signal.butter(3, passed, "bandpass"), sound)
    x = in_the_open(array, sound, [-2.0], fs=fs, speed=speed)
    x += 0.1 * x.std() * rng.standard_normal(x.shape)
    assert on(doa.locate, x, array, 1, fs=fs, speed=speed).azimuth == pytest.approx(-2, abs=0.02)


def test_a_band_picks_its_source_and_music_parts_steady_ones(on, rng):
    sounds = rng.standard_normal((2, 8000))
    result = on(
        doa.locate, in_the_open(RING, sounds, [0.5, 1.2]), RING, 2, fs=16_000, method="music"
    )
    np.testing.assert_allclose(result.azimuth, [0.5, 1.2], atol=0.01)
    parts = [
        scipy.signal.lfilter(*scipy.signal.butter(8, 0.25, k), s)
        for k, s in zip(("low", "high"), sounds, strict=True)
    ]
    x = in_the_open(RING, parts, [0.5, 1.2])
    for band, azimuth in [((500, 1500), 0.5), ((2500, 3500), 1.2)]:
        assert on(doa.locate, x, RING, 1, fs=16_000, band=band).azimuth == pytest.approx(
            azimuth, abs=0.01
        )


@every
def test_silence_and_a_missing_source_are_unresolved(on, rng, method):
    x = in_the_open(RING, rng.standard_normal((1, 4000)), [1.0]) * np.c_[[0, 1]][..., None]
    result = on(
        doa.locate,
        x + x.std(axis=-1, keepdims=True) * 0.01 * rng.standard_normal(x.shape),
        RING,
        2,
        fs=16_000,
        method=method,
    )
    assert np.isfinite(result.azimuth).all()
    assert not result.resolved.any()


def test_loudspeakers_in_a_measured_room(compiled, precision, data):
    result = compiled(doa.locate, rooms.measured_room(data).astype(precision), BALL, 1, fs=16_000)
    assert misses(result.azimuth, -rooms.LABELS[:, None]).mean() < 1.8


@pytest.mark.parametrize("name", rooms.TALKERS)
def test_recorded_talkers(on, data, name):
    result = on(doa.locate, rooms.talkers(data, name), SQUARE, len(rooms.TALKERS[name]), fs=16_000)
    assert result.resolved
    assert misses(result.azimuth, rooms.TALKERS[name]).max() < 5


@pytest.mark.parametrize("array", [SQUARE, BALL], ids=["square", "ball"])
def test_distant_talkers_in_a_lively_room(compiled, data, rng, array):
    degrees = [-140, 10, 65]
    x = rooms.in_a_room(rng, array, rooms.voices(data), degrees, 2.5, 0.7)
    assert misses(compiled(doa.locate, x, array, 3, fs=16_000).azimuth, degrees).max() < 5


SMALL = doa.uca(4, 0.032)


def noises(rng, kind):
    x = rng.standard_normal((40, 4, 4000))
    if kind == "diffuse":
        apart = np.linalg.norm(SMALL.positions[:, None] - SMALL.positions, axis=-1)
        coherence = np.sinc(np.fft.rfftfreq(4000, 1 / 16_000)[:, None, None] * apart * 2 / 343)
        mixing = np.linalg.cholesky(coherence + 1e-6 * np.eye(4))
        return np.fft.irfft(np.einsum("fij,tjf->tif", mixing, np.fft.rfft(x)))
    bursts = np.repeat(rng.lognormal(0, 2, (40, 1, 10)), 400, axis=-1)
    shared = x + rng.standard_normal((40, 1, 4000))
    return {"white": x, "red": x.cumsum(-1), "bursts": x * bursts, "shared": shared}[kind]


@every
@pytest.mark.parametrize("kind", ["white", "red", "bursts", "shared", "diffuse"])
def test_noise_is_not_resolved(on, precision, rng, method, kind):
    x = noises(rng, kind).astype(precision)
    assert on(doa.locate, x, SMALL, 1, fs=16_000, method=method).resolved.mean() <= 0.05


def a_tone(rng, array, frequency, fs, snr_db=20):
    ahead = array.positions[:, :2] @ [np.cos(0.7), np.sin(0.7)] / 343
    x = np.sqrt(2) * np.cos(2 * np.pi * frequency * (np.arange(8000) / fs + ahead[:, None]))
    return x + 10 ** (-snr_db / 20) * rng.standard_normal(x.shape)


@every
@pytest.mark.parametrize(
    ("array", "frequency", "fs", "snr_db"),
    [
        (SMALL, 440, 16_000, 20),
        (SMALL, 5000, 16_000, 0),
        (doa.ula(4, 0.04), 470, 16_000, 20),
        (doa.ula(4, 0.04), 440, 16_000, 90),
        (doa.uca(6, 0.004), 40_000, 192_000, 10),
        (doa.uca(4, 50), 0.3, 20, 20),
    ],
    ids=["low", "high", "line", "clean", "ultrasound", "infrasound"],
)
def test_a_tone_is_found_wherever_it_is(on, precision, rng, method, array, frequency, fs, snr_db):
    x = a_tone(rng, array, frequency, fs, snr_db).astype(precision)
    azimuth, _, resolved = on(doa.locate, x, array, 1, fs=fs, method=method)
    assert resolved
    assert azimuth == pytest.approx(0.7, abs=0.015)


@every
def test_a_tone_that_has_an_alias_is_unresolved(on, rng, method):
    line = doa.ula(4, 0.04)
    x = a_tone(rng, line, 6000, 16_000)
    assert not on(doa.locate, x, line, 1, fs=16_000, method=method).resolved


@every
def test_recorded_infrasound_is_found_without_a_band(compiled, data, method):
    stored = np.load(data / "infrasound_brp" / "infrasound_brp.npz")
    start, _, from_north, _ = stored["obspy_fk"][stored["obspy_fk"][:, 1] > 0.8][::4].T
    x = np.stack([stored["x"][:, round(100 * t) - 1000 :][:, :3000] for t in start]).astype(float)
    found = compiled(doa.locate, x, doa.SensorArray(stored["positions"]), 1, fs=100, method=method)
    assert np.median(misses(found.azimuth, 90 - from_north[:, None])) < 2
    assert found.resolved.mean() > 0.7
