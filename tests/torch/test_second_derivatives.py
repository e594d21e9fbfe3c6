"""A second derivative is right, or it is refused."""

import numpy as np
import pytest

import szego
from szego import doa
from tests.doa.scenes import exact, sampled
from tests.torch.arguments import SMOOTH, opened

pytestmark = pytest.mark.filterwarnings("ignore:.*torch.jit.script:DeprecationWarning")
REFUSAL = "szego has no second derivative"
# In whole or in part, their results are angles, frequencies, subspaces or roots.
REFUSED = (
    *("filters.zeros_poles", "filters.minimum_phase", "prediction.spectral_factor"),
    *(f"spectral.{name}" for name in ("music", "music_spectrum", "root_music", "esprit", "wold")),
    *(f"spectral.{name}" for name in ("pisarenko", "maximum_likelihood", "damped_modes")),
    *("spectral.noise_variance", "spectral.unitary_eigenvalues"),
    *(f"doa.{name}" for name in ("music", "music_spectrum", "root_music", "esprit", "simulate")),
    *("correlation.delay", "doa.esprit_pairs", "doa.maximum_likelihood", "doa.locate/music"),
    *("doa.beamformer/gev", "doa.plane_wave", "doa.near_field"),
)
WITHOUT_WILSON = ("prediction.spectral_factor/cepstral", "prediction.spectral_factor/levinson")


@pytest.mark.parametrize("name", SMOOTH)
@pytest.mark.parametrize("kind", [np.float64, np.complex128])
def test_against_finite_differences_of_the_gradient(torch_on, rng, name, kind):
    function, values = opened(name, rng, kind)
    inputs = [torch_on.array(x).requires_grad_() for x in values]

    def check():
        with szego.use_kernels(torch_on.kernels):
            return torch_on.xp.autograd.gradgradcheck(
                function, inputs, fast_mode=True, atol=1e-6, rtol=1e-4, check_undefined_grad=False
            )

    if {name, name.split("/")[0]} & {*REFUSED} and name not in WITHOUT_WILSON:
        with pytest.raises(NotImplementedError, match=REFUSAL):
            check()
    else:
        assert check()


@pytest.mark.parametrize("method", [doa.esprit, doa.root_music])
def test_that_by_the_wavelength_does_not_involve_a_subspace(torch_on, method):
    """The sine of the angle is in proportion to the wavelength."""
    line, sine = doa.ula(5), np.sin(0.4)
    R = torch_on.array(exact(line, [0.4, -0.5]))
    found = torch_on.xp.autograd.functional.hessian(
        lambda wavelength: method(R, line, 2, wavelength=wavelength).azimuth[1], torch_on.array(1.0)
    )
    assert found.item() == pytest.approx(sine**3 / (1 - sine**2) ** 1.5)


def second_derivatives(torch):
    """Every way to that of a function of one number."""
    func, functional = torch.func, torch.autograd.functional
    modes = {"forward": func.jacfwd, "backward": func.jacrev}
    ways = {
        f"{a} over {b}": lambda f, x, a=a, b=b: modes[a](modes[b](f))(x)
        for a in modes
        for b in modes
    }
    return ways | {"autograd": functional.hessian, "hvp": lambda f, x: functional.hvp(f, x)[1]}


WAYS = [f"{a} over {b}" for a in ("forward", "backward") for b in ("forward", "backward")]
ways = pytest.mark.parametrize("way", [*WAYS, "autograd", "hvp"])


@ways
@pytest.mark.parametrize("method", [doa.music, doa.esprit, doa.root_music])
@pytest.mark.filterwarnings("ignore:There is a performance drop")
def test_no_way_to_that_of_an_angle_is_silent(torch_on, method, way):
    line = doa.ula(4)
    R, other = (torch_on.array(sampled(line, [azimuth], 1, 10)[0]) for azimuth in (0.3, 0.5))
    with pytest.raises(NotImplementedError, match=REFUSAL):
        second_derivatives(torch_on.xp)[way](
            lambda t: method(R + t * other, line, 1).azimuth[0], torch_on.array(0.2)
        )


@ways
@pytest.mark.parametrize("form", ["lfilter", "sosfilt", "synthesize", "lattice"])
@pytest.mark.filterwarnings("ignore:There is a performance drop")
def test_every_way_to_that_of_a_filter_gives_the_closed_form(torch_on, form, way):
    """A pole at `p` answers an impulse with `p**n`."""
    torch, x = torch_on.xp, torch_on.array(np.eye(6)[0])

    def last(p):
        a = x[:3] - p * x[:3].roll(1)
        return {
            "lfilter": lambda: szego.filters.lfilter(1, a, x),
            "sosfilt": lambda: szego.filters.sosfilt(torch.cat([x[:3], a])[None], x),
            "synthesize": lambda: szego.prediction.synthesize(a.expand(2, 3), x, hop=3),
            "lattice": lambda: szego.prediction.synthesize_lattice(-p[None], x),
        }[form]()[-1]

    with szego.use_kernels(torch_on.kernels):
        found = second_derivatives(torch)[way](last, torch_on.array(0.7))
    assert found.item() == pytest.approx(20 * 0.7**3)
