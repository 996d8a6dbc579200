# SPDX-License-Identifier: GPL-2.0-or-later
"""The Debian packages. These tests run on the host, and boot their own guests."""
