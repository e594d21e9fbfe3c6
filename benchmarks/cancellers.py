"""`cancel_echo` beside SpeexDSP, and `enhance` beside `denoise`."""

import numpy as np

from szego import adaptive, wiener
from tests import tools
from tests.adaptive import echoes
from tests.adaptive.echoes import FS, decibels, loudest_excess

from . import pages, recordings, speex
from .harness import medians


def _ours(x, d):
    return adaptive.cancel_echo(x, speex.as_heard(d), fs=FS).error


def _theirs(x, d):
    gain = 0.5 / max(np.abs(d).max(), 0.5)  # so that 16 bits do not clip
    return speex.cancel(x, gain * d) / gain


def _scores(cancel, x, d, talk):
    """Alone, and beside a talker, any damage to whom counts as echo. Then the worst half second."""
    heard, said, both = speex.as_heard(d), speex.as_heard(talk), talk != 0
    alone, mixed = cancel(x, d), cancel(x, d + talk)
    worst = max(loudest_excess(alone, heard), loudest_excess(mixed, heard + said))
    return decibels(heard, alone), decibels(heard[both], (mixed - said)[both]), worst


def table():
    data, words = recordings.folder(), recordings.speech()
    scenes = {f"`{name}`": echoes.pair(data, name) for name in echoes.PAIRS}
    scenes |= echoes.rooms(data, np.random.default_rng(0))
    scores = np.array(
        [
            [_scores(cancel, x, d, echoes.talker(data, d)) for cancel in (_ours, _theirs)]
            for x, d in scenes.values()
        ]
    )
    labelled = [*zip(scenes, scores, strict=True)]
    labelled += [("Mean of the real pairs", scores[:3].mean(axis=0))]
    labelled += [("Mean of the first four rooms", scores[3:7].mean(axis=0))]
    rows = [[label, *(f"{a:.1f}; {b:.1f}" for a, b in pair.T)] for label, pair in labelled]

    damage, change = [], []
    for x, d in scenes.values():
        talk = np.resize(words, len(x))
        damage.append(decibels(talk, adaptive.cancel_echo(x, talk, fs=FS).output + 1e-12))
        usual = _ours(x, d)
        change += [abs(decibels(usual, e)) for e in (_ours(1e3 * x, d), _ours(x, 1e3 * d) / 1e3)]
    x, d = scenes["100 ppm of drift"]
    ours, theirs = len(x) / FS / np.array(medians([lambda: _ours(x, d), lambda: _theirs(x, d)], 5))
    return (
        pages.table(["dB, ours; Speex's", "ERLE", "In double talk", "Worst half second"], rows)
        + f"\n\nWith no echo, the damage to a talker is {min(damage):.0f} to {max(damage):.0f} dB "
        f"down. Scaling either input by 1,000 changes the ERLE by {max(change):.2f} dB. With "
        f"kernels it runs at {ours:.0f} times real time on one core, and Speex at {theirs:.0f}."
    )


def enhancement():
    words, rng, rows = recordings.speech(), np.random.default_rng(0), []
    methods = (lambda x: wiener.enhance(x, fs=FS), wiener.denoise)
    for pole in (0.5, 0.9, 0.98):
        rows.append([pole])
        for snr_db in (0, 5):
            noisy = [tools.in_wandering_noise(rng, words, pole, snr_db) for _ in range(10)]
            before = np.mean([tools.si_sdr(x, words) for x in noisy])
            after = (np.mean([tools.si_sdr(f(x), words) for x in noisy]) for f in methods)
            rows[-1].append("; ".join(f"{score - before:.1f}" for score in after))
    return pages.table(["The noise's pole", "At 0 dB", "At 5 dB"], rows)
