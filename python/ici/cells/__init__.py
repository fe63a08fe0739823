# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole offsets and clock errors, from the structure of LTE and DAB."""
