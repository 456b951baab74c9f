"""The two units that energies are computed in."""

WAVENUMBERS = "cm⁻¹"
DIMENSIONLESS = "dimensionless"


def energy_text(value: float, unit: str) -> str:
    return f"{value:.6g}" + ("" if unit == DIMENSIONLESS else f" {unit}")
