"""The colours of every figure, after Okabe and Ito. This module does not load matplotlib."""

PRIMAL, DUAL = "#0072B2", "#D55E00"
GREEN, PURPLE, AMBER, SKY = "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
INK, GREY, PALE = "#222222", "#8A8A8A", "#F1F1F1"
