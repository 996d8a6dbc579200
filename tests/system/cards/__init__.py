# SPDX-License-Identifier: GPL-2.0-or-later
"""Cards and their ring, as far as one kernel can stand for all. These run under tests/vm/run."""
