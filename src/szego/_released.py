"""The names under which functions and classes are pickled, now and by earlier releases.

A pickle names one by its `__module__`. That is its topic, so files can move freely. Format version
1 named the files themselves, and those paths stay valid whether or not a file is still there.
"""

import sys
from types import ModuleType

# For each package, the `file:names` of version 1. A file alone held the name that it has itself.
_VERSION_1 = {
    "szego": """
        _array.memory:limit_memory _array.threads:use_threads
        _kernels.dispatch:kernels_active,use_kernels
    """,
    "szego.adaptive": """
        _affine_projection _excitation _fast_rls _frequency_domain _lms:lms,nlms _nlms _qr_rls _rls
    """,
    "szego.correlation": """
        _arma:arma_autocorrelation _autocorrelation _covariance _cross_correlation
        _filtered:filtered_autocorrelation _toeplitz
    """,
    "szego.doa": """
        _beamformers:bartlett_spectrum,capon_spectrum,mvdr_weights,source_power _count:count_sources
        _crb _esprit _esprit_pairs _geometry:uca,ula,ura _locate _maximum_likelihood
        _music:music,music_spectrum _preparation:count_sources,forward_backward,smooth
        _regular:uca,ula,ura _root_music _simulate _smoothing:forward_backward,smooth _source_power
        _steering
    """,
    "szego.filters": """
        _convolve _frame _lfilter _minimum_phase _response:frequency_response,impulse_response
        _stability:is_minimum_phase,is_stable _transfer_function:inverse,zeros_poles
    """,
    "szego.nn": """
        _adaptive:AdaptiveFilter _directions:ESPRIT,MUSIC,MUSICSpectrum _prediction:AllPole,LPC
    """,
    "szego.plot": """
        _density _direction_spectrum _error:error_against_bound _learning_curve _sky_map
        _zeros_poles
    """,
    "szego.prediction": """
        _cepstrum:poly_to_cepstrum
        _conversions:poly_to_autocorrelation,poly_to_reflection,reflection_to_poly
        _forecast:forecast,innovations,residual _kolmogorov:innovation_variance _levinson _lpc
        _lsf:lsf_to_poly,poly_to_lsf _residual:innovations,residual _schur:schur,toeplitz_cholesky
        _select_order _solve_toeplitz _spectral_factor:innovation_variance,spectral_factor
        _synthesis:synthesize _toeplitz_cholesky
    """,
    "szego.spectral": """
        _ar_density:ar_density,max_entropy _capon _correlogram _count:count_tones,noise_variance
        _crb:tone_crb _damped_modes _esprit _maximum_likelihood _music:music,music_spectrum
        _noise_variance _periodogram:periodogram,welch _pisarenko _root_music
        _unitary:unitary_eigenvalues,unitary_hessenberg _welch _wold
    """,
    "szego.wiener": """
        _deconvolver _fir:deconvolver,fir,mean_square_error,predictor,smoother _fit
        _restore:deconvolve,denoise _unconstrained:causal,noncausal
    """,
}


def publish(package: str) -> None:
    """Call this last in the `__init__` of a package with public names."""
    members = vars(sys.modules[package])
    for name in members["__all__"]:
        if callable(members.get(name)):
            members[name].__module__ = package
    for entry in _VERSION_1[package].split():
        file, _, names = entry.partition(":")
        path = package
        for part in file.split("."):
            path = f"{path}.{part}"
            module = sys.modules.setdefault(path, ModuleType(path))
        vars(module).update({name: members[name] for name in (names or file[1:]).split(",")})
