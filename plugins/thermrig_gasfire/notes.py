"""What this calculation assumed, and where it left the printed specification. Only what was used is said."""

from collections.abc import Iterator

from thermrig.plugin import Note, listed, number
from thermrig_gasfire import quantities as q
from thermrig_gasfire.assessment import Assessment
from thermrig_gasfire.conditions import clearance_co2
from thermrig_gasfire.plan import FireTest, GasSupply

_USUALLY_LOGGED = (q.GAS_PRESSURE, q.GAS_TEMPERATURE, q.FLUE_TEMPERATURE, q.AIR_TEMPERATURE, q.CO2, q.SAMPLE_FLOW)


def assumptions(test: FireTest, assessment: Assessment) -> Iterator[Note]:
    period, measured = assessment.period, assessment.measured
    if len(test.periods) > 1:
        yield Note(
            clause="5.5", text=f'Of the {len(test.periods)} periods, the last, "{period.name}", gives the result.'
        )
    if period.has(q.GAS_METER) and period.has(q.GAS_MASS):
        text = f"The gas was both metered and weighed; the heat input is from the {measured.meter.words}."
        yield Note(clause="3", text=text)
    if assessment.spillage is not None and not (period.has(q.SPILLAGE_CO2) and period.has(q.AMBIENT_CO2)):
        yield Note(clause="4.2.2", text="The spillage rests on readings taken after the period, while the fire burnt.")
    yield from _gas(test.settings.gas)
    if by_hand := [each.label for each in _USUALLY_LOGGED if period.constant(each) is not None]:
        yield Note(text=f"These were entered by hand, not logged: {listed(by_hand)}.")
    yield Note(clause="5.3", text="No tolerance is printed for the supply pressure; more than 1 mbar off is advisory.")
    if clearance_co2(period) is not None:
        text = "No tolerance is printed for the fall in CO2; outside 0.88 to 0.92 of that at clearance is advisory."
        yield Note(clause="5.4", text=text)
    yield Note(clause="5.6", text="The ambient CO2 is not subtracted from the flue's.")
    if measured.specific_heat is not None:
        yield Note(clause="5.6", text=f"C1 is the plan's. {_weight_of_c1(assessment)}")


def departures(assessment: Assessment) -> Iterator[Note]:
    measured = assessment.measured
    kelvins = "" if measured.by_mass else ", and the reference temperature is 288 K"
    text = f"The gas rate is corrected with the root over the whole product. Pressures are in mbar{kelvins}."
    yield Note(clause="3", text=text)
    if measured.wet:
        yield Note(clause="3", text="W is taken as the saturation pressure of water at the gas temperature.")
    if measured.specific_heat is None:
        yield Note(
            clause="5.6",
            text="C1 was calculated, not read from figure 4. It is the mean ideal-gas heat capacity of the dry "
            "products from t1 to t2, per m³ at 15 °C and 1013.25 mbar like the other volumes. The efficiency with C1 "
            f"per m³ at 0 °C is also given, and its uncertainty includes that choice. {_weight_of_c1(assessment)}",
        )


def _gas(supply: GasSupply) -> Iterator[Note]:
    table_gas = supply.test_gas or supply.reference
    if supply.relative_density is None:
        yield Note(clause="3", text=f"The relative density of the gas burnt is taken as Table 1's for {table_gas}.")
    if supply.net_cv is None:
        yield Note(clause="5.6", text=f"The losses use Table 1's Hi and Hs for {table_gas}, and its VCO2.")
    else:
        yield Note(clause="5.6", text="The losses use the plan's analysis of the gas.")


def _weight_of_c1(assessment: Assessment) -> str:
    return f"The efficiency moves by {number(assessment.losses.dry_gas / 100, 2)} points for each 1 % of C1."
