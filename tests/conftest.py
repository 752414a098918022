import os

from hypothesis import HealthCheck, settings

# Idle BLAS threads would spin on the cores that other tests need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Every kernel that a test builds must compile with no warning. -O1 builds sooner, and gives the same runs.
os.environ.setdefault("BIOTA_CFLAGS", "-O1 -Wall -Wextra -Werror")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
