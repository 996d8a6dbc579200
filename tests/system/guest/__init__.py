# SPDX-License-Identifier: GPL-2.0-or-later
"""Tests with the real module, systemd, udev and journal, on two emulated CPUs."""
