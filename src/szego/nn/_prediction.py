"""Linear prediction, frame by frame, and the synthesis that undoes it."""

from .._backend import Array, zero_pad
from .._call import Context, any_length, checks, entry_point
from .._numerics import tapers
from ..filters import Filtered, frame
from ..prediction import ARModel, lpc, synthesize, synthesize_lattice
from ..prediction._lpc import Method
from ._module import Module


class LPC(Module):
    """`szego.prediction.lpc` of a signal, or of a frame round each `hop` of its samples.

    It maps (..., n) to an `ARModel`, whose ``a`` is (..., order + 1), or with frames
    (..., ceil(n / hop), order + 1). Frames reach into zeros beyond the ends of the signal.

    Parameters
    ----------
    order : int
    length, hop : int, optional
        Of the frames. `hop` is `length` by default. Without `length`, nothing is framed.
    window : str, tuple or array, (length,), optional
        As for `szego.spectral.welch`, and scaled to a mean square of 1, so that ``variance`` is
        that of the signal's own errors. By default frames get "hann" for the autocorrelation
        method, and there is none otherwise.
    method, demean
        As for `lpc`.

    Examples
    --------
    >>> import torch
    >>> from szego import nn
    >>> nn.LPC(12, length=400, hop=160)(torch.randn(3, 1600)).a.shape
    torch.Size([3, 10, 13])
    """

    def __init__(
        self,
        order: int,
        *,
        length: int | None = None,
        hop: int | None = None,
        window: tapers.Window | None = None,
        method: Method = "autocorrelation",
        demean: bool = False,
    ) -> None:
        if length is not None:
            length = checks.count("length", length)
            hop = length if hop is None else checks.count("hop", hop)
            checks.below("hop", hop, length + 1, "samples in a frame, plus 1")
            window = "hann" if window is None and method == "autocorrelation" else window
        elif hop is not None:
            raise ValueError(f"hop needs the length of the frames, got hop={hop} alone")
        frames = {"length": length, "hop": hop, "window": window}
        super().__init__({"order": order, **frames, "method": method, "demean": demean})
        samples = 2 * checks.count("order", order, 0) + 1
        weights = tapers.array_or_none(window)
        self._try(samples if weights is None else len(weights))

    @entry_point
    @any_length("x")
    def forward(self, x: Array) -> ARModel:
        context = Context({"x": x}, {"window": tapers.array_or_none(self.window)})
        x = context.array("x", x)
        checks.axes("x", x, "n")
        if self.length is not None:
            before = (self.length - self.hop) // 2
            rest = -x.shape[-1] % self.hop
            x = zero_pad(x, before, self.length - self.hop - before + rest)
            x = frame(x, self.length, self.hop)
        if self.window is None:
            return lpc(x, self.order, method=self.method, demean=self.demean)
        taper = context.narrow(tapers.data_window(context, self.window, x, x.shape[-1]))
        x = x - x.mean(-1, keepdim=True) if self.demean else x
        return lpc(x * (taper * taper.square().mean().rsqrt()), self.order, method=self.method)


class AllPole(Module):
    """`szego.prediction.synthesize`: an all-pole filter whose coefficients change every `hop`.

    It maps ``a`` (..., ceil(n / hop), order + 1) and an excitation (..., n) to a signal (..., n).
    Stable frames make a stable filter only if they change slowly, as those of speech do. For
    coefficients that a network is free to choose, `AllPoleLattice` cannot diverge.

    Parameters
    ----------
    hop : int
        The samples for which each frame of ``a`` holds.

    Examples
    --------
    >>> import torch
    >>> from szego import nn
    >>> from szego.prediction import residual
    >>> x = torch.randn(1600)
    >>> a = nn.LPC(12, length=400, hop=160)(x).a
    >>> torch.allclose(nn.AllPole(160)(a, residual(a, x, hop=160)), x, atol=1e-5)
    True
    """

    def __init__(self, hop: int) -> None:
        super().__init__({"hop": checks.count("hop", hop)})

    def forward(self, a: Array, e: Array, past: Array | None = None) -> Array:
        return synthesize(a, e, hop=self.hop, past=past)


class AllPoleLattice(Module):
    """`szego.prediction.synthesize_lattice`: `AllPole`, from reflection coefficients.

    It maps those, (..., ceil(n / hop), order), and an excitation (..., n) to a signal (..., n). A
    network may give them through ``tanh``: the filter is stable however they change.

    Parameters
    ----------
    hop : int
        The samples for which each frame holds.
    normalize : bool
        Leave out each frame's own gain, so that the excitation alone sets the level.

    Examples
    --------
    >>> import torch
    >>> from szego import nn
    >>> reflection, e = torch.tanh(9 * torch.randn(100, 20)), torch.randn(8000)
    >>> bool(nn.AllPoleLattice(80, normalize=True)(reflection, e).abs().max() < e.norm())
    True
    """

    def __init__(self, hop: int, *, normalize: bool = False) -> None:
        normalize = checks.flag("normalize", normalize)
        super().__init__({"hop": checks.count("hop", hop), "normalize": normalize})

    def forward(self, reflection: Array, e: Array, zi: Array | None = None) -> Array | Filtered:
        return synthesize_lattice(reflection, e, hop=self.hop, normalize=self.normalize, zi=zi)
