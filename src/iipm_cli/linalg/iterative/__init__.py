"""The weighted system without a Cholesky factor: conjugate residuals, preconditioned by a basis."""
