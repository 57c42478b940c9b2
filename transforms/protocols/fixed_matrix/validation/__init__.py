"""The full validation of one fixed transformation, which the protocol "fixed-matrix" runs on request."""
