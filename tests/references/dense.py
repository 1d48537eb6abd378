"""The whole spectrum of a small sector of the QTM, from a dense eigensolver."""

import numpy as np

import qtm


def dense_spectrum(model, trotter, sector):
    values = np.linalg.eigvals(
        qtm.transfer_matrix(model, 1.0, trotter, sector=sector).tocsr().toarray()
    )
    return values[np.argsort(-np.abs(values))]
