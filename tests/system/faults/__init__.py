# SPDX-License-Identifier: GPL-2.0-or-later
"""Tests of failing disks, clocks, buses and services, in a guest of their own."""
