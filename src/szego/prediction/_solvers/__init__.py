"""The equations of prediction: Toeplitz systems and spectral factors."""
