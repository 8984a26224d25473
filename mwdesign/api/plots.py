"""Public functions."""

from mwdesign.plotting.coefficients import plot_coefficients as plot_coefficients
from mwdesign.plotting.convergence import plot_convergence as plot_convergence
from mwdesign.plotting.functions import plot as plot
from mwdesign.plotting.response import plot_response as plot_response
