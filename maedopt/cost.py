"""The terms of a cost curve. They stand below the case, since a family's devices may have one too."""

from maedopt.records import Number, Record, about


class Cost(Record):
    """const + linear·P + quad·P² + cubic·P³ + |valve_amp·sin(valve_freq·(valve_origin − P))|, per hour."""

    const: Number = about("Cost at any output.", "$/h", default=0.0)
    linear: Number = about("Coefficient of P.", "$/MWh", default=0.0)
    quad: Number = about("Coefficient of P².", "$/MW²h", default=0.0)
    cubic: Number = about("Coefficient of P³.", "$/MW³h", default=0.0)
    valve_amp: Number = about("Height of the valve-point ripple.", "$/h", default=0.0)
    valve_freq: Number = about("Frequency of the ripple.", "rad/MW", default=0.0)
    valve_origin: Number | None = about(
        "An output at which the ripple is zero; the curve's lowest pmin when absent.", "MW", default=None
    )
