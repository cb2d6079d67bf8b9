"""Questions that generate themselves, for `practice` and `sdco exam`."""
