"""Usage: split_bands.py MIXTURE N_SOURCES OUTPUT_FOLDER. A stand-in for a separator in any language."""

import sys

import numpy as np
import soundfile

mixture, fs = soundfile.read(sys.argv[1], always_2d=True)
spectrum = np.fft.rfft(mixture, axis=0)
power = np.cumsum(np.abs(spectrum[:, :1]) ** 2, axis=0)
count = int(sys.argv[2])
band = np.minimum(power / power[-1] * count, count - 1).astype(int)
for source in range(count):
    image = np.fft.irfft(spectrum * (band == source), len(mixture), axis=0)
    soundfile.write(f"{sys.argv[3]}/source_{source + 1}.wav", image, fs, "FLOAT")
