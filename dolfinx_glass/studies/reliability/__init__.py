"""The probability of breakage against wind speed."""
