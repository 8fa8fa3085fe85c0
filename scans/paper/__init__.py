"""The figures and numbers of Baldassarri and Puglisi, *Modelling time-irreversible avalanches*."""
