# SPDX-License-Identifier: GPL-2.0-or-later
"""Tests on the host that wait for JetStream to elect a leader, or to fail to."""
