# SPDX-License-Identifier: GPL-2.0-or-later
#
# A trace of the example's measurements, a row each "step" seconds for "seconds". With tripped=1
# the turbine trips in the first second. Without, it runs, and feeder 1 has a fault and recloses.

function wave(period_s) {
	return sin(6.2832 * (t + (tripped ? 0 : -seconds)) / period_s)
}

function noise(size) {
	return size * (rand() - 0.5)
}

function contacts(after_s, relay, breaker) {
	printf "%.4f,,,,,,,,,,,%s,%s,,,,,,\n", t + after_s, relay, breaker
}

BEGIN {
	srand(1)
	printf "Time [s],G-P,G-I,G-SPEED,OIL-P,BRG-T,BUS-V,BUS-F,L-I,F1-I,G-E"
	print tripped ? "" : ",50F1,52F1,52G,41F,52L,52F2,LOP-A-RUN,PSL-210,PSLL-211"

	for (t = 0; t <= seconds; t += step) {
		down = tripped && t > 0
		hertz = 50 + 0.02 * wave(700) + noise(0.02)
		power = down ? 0 : 42 + 5 * wave(86400) + 1.5 * wave(9000) + noise(0.8)
		feeder = 290 + 60 * wave(43200) + 15 * wave(5000) + noise(12)
		line = power * 46.5 - feeder
		energy += power * step / 3600
		printf "%d,%.1f,%d,%d,%.2f,%.1f,%.2f,%.2f,%d,%d,%.1f", t, power, power * 46.5,
			down ? 3000 * exp(-t / 600) : hertz * 60, (down ? 1.2 : 2.4) + noise(0.04),
			(down ? 45 + 38 * exp(-t / 1800) : 62 + power / 2) + noise(0.3),
			13.8 + 0.1 * wave(20000) + noise(0.04), hertz, line < 0 ? -line : line, feeder,
			tripped ? total : energy
		print !tripped && t == 0 ? ",0,2,2,2,2,2,1,1,1" : ""

		if (!tripped && t == seconds - 3 * 3600) {
			contacts(1.2034, 1, "")
			contacts(1.2291, "", 0)
			contacts(1.2688, "", 1)
			contacts(1.2950, 0, "")
			contacts(16.3012, "", 0)
			contacts(16.3655, "", 2)
		}
	}
}
