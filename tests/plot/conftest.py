import pytest

import szego


@pytest.fixture(autouse=True)
def plt():
    """Every figure that a test makes must also render."""
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    yield plt
    figures = [plt.figure(number) for number in plt.get_fignums()]
    plt.close("all")
    for figure in figures:
        figure.draw_without_rendering()


@pytest.fixture(autouse=True)
def _settings(request):
    """These tests call the library on a backend's own arrays, and not through `on`."""
    if "on" not in request.fixturenames:
        yield
        return
    on = request.getfixturevalue("on")
    with on.settings(), szego.use_kernels(on.kernels):
        yield
