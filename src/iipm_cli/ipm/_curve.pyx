"""Searches along the curve z + Σₖ θ^(first + k)·Δₖ over a Newton system's directions."""
from iipm_cli.device._pass cimport spans
from iipm_cli.device.passes._point cimport Combination
from iipm_cli.device.passes._steps cimport Search, search_pass
from iipm_cli.kkt._newton cimport Newton
from iipm_cli.kkt._point cimport Step


def step_at(Newton newton not None, int first, double theta):
    cdef Step step = Step.__new__(Step)
    cdef int k
    step.theta, step.count, step.weights[0] = theta, newton.count, theta if first else 1
    for k in range(1, step.count):
        step.weights[k] = step.weights[k - 1] * theta
    return step


def longest_step(Newton newton not None, int first, double floor, double least, double most):
    """The step for the largest θ in [least, most] whose point has x₊ > 0 and w₊ ≥ floor, or None.

    θ starts at `most` and only falls, to where some entry that failed holds, until a pass finds none that fails.
    """
    cdef Search job
    cdef double shorter = (1 - most) / most if most else 1e300
    job.z, job.first, job.floor, job.pace = newton.point.z, first, floor * newton.point.mu, newton.pace
    job.shortest = max((1 - least) / least if least else 0, shorter)
    newton.combine(&job.curve, NULL, newton.count)
    with nogil:
        while 0 < shorter <= job.shortest:
            job.tried = shorter
            newton.device.run(&search_pass, &job, spans(job.z.n))
            shorter = newton.device.totals[0]
    return None if shorter else step_at(newton, first, min(1 / (1 + job.tried), most))


def delta_at(Newton newton not None, int first, double theta):
    """δ(v₊) at the curve's point for θ; infinite outside the paper's domain."""
    cdef Step step = step_at(newton, first, theta)
    cdef Combination combination
    newton.combine(&combination, step.weights, step.count)
    return newton.point.delta_after(&combination, (1 - theta) * newton.point.mu)
