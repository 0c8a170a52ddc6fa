"""Methods that follow the gradient: the user's, or one from finite differences.

"Mubarqui" is Mubarqui and Callejas, Métodos de región de confianza adaptativos para problemas de
optimización sin restricciones; "Sampaio" is Sampaio and Takahashi, Um método de otimização
irrestrita baseado em busca sobre a curva trust-region.
"""
