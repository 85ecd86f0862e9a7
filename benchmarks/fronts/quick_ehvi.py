"""GPSampler's expected hypervolume improvement, with the same values in far less time.

Optuna takes the logarithm of every side of every box for every sample, in one array. With three or
four objectives that is gigabytes, and seconds for each trial. This multiplies the sides instead,
a few points at a time. Every so often it checks its values and gradients against Optuna's.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from unittest.mock import patch

import torch
from optuna._gp import acqf
from torch import Tensor

CHUNK, CHECK_EVERY = 8, 200


def _logehvi(samples: Tensor, corners: Tensor, sides: Tensor) -> Tensor:
    if samples.ndim > 2 and len(samples) > CHUNK:
        return torch.cat([_logehvi(part, corners, sides) for part in samples.split(CHUNK)])
    least, volumes = torch.tensor(acqf._EPS, dtype=torch.float64), None
    for axis, (corner, side) in enumerate(zip(corners.T, sides.T, strict=True)):
        lengths = (samples[..., axis, None] - corner.contiguous()).clamp_(least, side.contiguous())
        volumes = lengths if volumes is None else volumes * lengths
    return volumes.sum(dim=-1).mean(dim=-1).log()


@contextmanager
def quick_ehvi() -> Iterator[None]:
    original, calls = acqf.logehvi, count()

    def logehvi(
        Y_post: Tensor, non_dominated_box_lower_bounds: Tensor, non_dominated_box_intervals: Tensor
    ) -> Tensor:
        boxes = non_dominated_box_lower_bounds, non_dominated_box_intervals
        if next(calls) % CHECK_EVERY == 0:
            with torch.enable_grad():
                some = Y_post[: 2 * CHUNK].detach().requires_grad_()
                values = [function(some, *boxes) for function in (_logehvi, original)]
                torch.testing.assert_close(*values)
                torch.testing.assert_close(*(torch.autograd.grad(v.sum(), some) for v in values))
        return _logehvi(Y_post, *boxes)

    with patch.object(acqf, "logehvi", logehvi):
        yield
