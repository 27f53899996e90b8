import os

from shark_assets import machine

# As the command line does, before NumPy is imported.
os.environ.update(machine.ONE_BLAS_THREAD)
