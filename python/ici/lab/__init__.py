# SPDX-License-Identifier: GPL-3.0-or-later
"""Comparisons of the methods, and the papers' results, from the blocks' own kernels."""
