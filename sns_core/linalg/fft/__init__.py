"""Fast Fourier, cosine and sine transforms of many columns at once, compiled for each length.

A library's FFT spends longer on a call than 20 points take, and does not know that a third of the
waves are absent. Here the algorithm runs once, in Python, and its additions are recorded. They
become a function without loops or branches, which has a column in each lane of its registers.

    recording     numbers that note what is done with them, and the transpose of such a record
    algorithm     the FFT, and the cosine and sine transforms that follow from it
    machine_code  from a record to a function that a kernel can call
    listing       the instructions in which that function is written
"""
