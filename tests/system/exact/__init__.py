# SPDX-License-Identifier: GPL-2.0-or-later
"""Tests of order and stamps, in a guest whose time is counted in instructions."""
