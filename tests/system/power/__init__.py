# SPDX-License-Identifier: GPL-2.0-or-later
"""Tests that run on the host, boot guests and cut their power."""
