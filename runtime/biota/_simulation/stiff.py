"""Steps of stiff equations, taken by SciPy when the kernel asks. The kernel still decides where they end."""

from typing import Any

import numpy as np
from scipy.integrate import Radau
from scipy.sparse import csc_matrix

from biota._simulation.equations import Equations, Vector
from biota._simulation.kernel import Task
from biotac.errors import SimulationError

# The Jacobian is made as a full matrix, and above the smaller size is factored as a sparse one.
MOST_STIFF_CLASSES = 12_000
MOST_DENSE_CLASSES = 200


class StiffStepper:
    def __init__(self, task: Task, workspace: Any) -> None:
        if task.classes > MOST_STIFF_CLASSES:
            raise SimulationError(
                f"the equations are stiff, and have {task.classes:,} classes; "
                f"the stiff solver takes {MOST_STIFF_CLASSES:,} at most"
            )
        self._task = task
        self._equations = Equations(task, workspace)
        self._request = task.kernel.lib.biota_requested_step(workspace)
        self._solver: Any = None
        self._last_step = np.inf

    def answer(self) -> None:
        """Leaves `reached` as NaN if no step can be taken."""
        request = self._request
        with np.errstate(all="ignore"):
            try:
                solver = self._prepared()
                solver.step()
            except (ValueError, RuntimeError):  # the linear algebra met a value that is not finite
                return
        if solver.status != "failed":
            self._last_step = solver.step_size
            nodes = self._array(request.nodes, 5).reshape(5, -1)
            nodes[:] = solver.dense_output()(np.linspace(request.time, solver.t, 5)).T
            request.reached = solver.t

    def _prepared(self) -> Any:
        request = self._request
        if request.restarted or self._solver is None:
            self._solver = Radau(
                self._equations.slopes,
                request.time,
                self._array(request.state).copy(),
                request.limit,
                first_step=min(2 * self._last_step, request.limit - request.time),
                rtol=self._task.job.tolerance,
                jac=self._jacobian,
            )
        self._solver.t_bound, self._solver.status = request.limit, "running"
        self._solver.atol = self._array(request.absolute_tolerance).copy()
        return self._solver

    def _jacobian(self, time: float, state: Vector) -> Any:
        matrix = np.nan_to_num(self._equations.jacobian(time, state), posinf=0, neginf=0)
        return matrix if len(matrix) <= MOST_DENSE_CLASSES else csc_matrix(matrix)

    def _array(self, pointer: Any, rows: int = 1) -> Vector:
        return np.frombuffer(self._task.kernel.ffi.buffer(pointer, 8 * rows * self._task.classes))
