# SPDX-License-Identifier: GPL-2.0-or-later
"""A benchmark is a module whose measure() yields figures. tests/bench/run lists them."""
