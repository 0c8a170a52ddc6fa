"""IR-DFO: inexact restoration without derivatives, a reconstruction (see docs/ir-dfo.md)."""
