# SPDX-License-Identifier: GPL-2.0-or-later
"""Tests of the real programs on a private bus, with no root and no module."""
