"""Master macro files (MMFs): HMM definitions, as text or binary."""
