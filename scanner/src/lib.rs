//! Static lock-order analysis.
