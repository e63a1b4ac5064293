"""The series in which fields are stored, and the bases in which the kernels compute."""
