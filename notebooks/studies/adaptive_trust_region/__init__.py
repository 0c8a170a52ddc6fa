"""Mubarqui and Callejas: adaptive trust regions on 61 CUTEst problems."""
