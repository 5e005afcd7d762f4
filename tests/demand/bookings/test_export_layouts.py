"""One set of bookings, written in many layouts, gives the same stays or a clear refusal."""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from rmopt.demand.bookings.reading import read_bookings
from rmopt.errors import InputError

# Arrival, nights, departure, room type, status, cancellation date, and then the three kinds of
# header for an amount: nightly, total and neutral.
HEADERS = [
    "Check-in|# of nights|Check-out|Unit type|Status|Cancelled at|ADR|Grand Total|Price (EUR)",
    "Anreise|Nächte|Abreise|Zimmertyp|Buchungsstatus|Storniert am|Preis/Nacht|Gesamtpreis|Preis",
    "Arrivée|Nuits|Départ|Type de chambre|État|Date d'annulation|Prix par nuit|Prix total|Tarif",
    "LLEGADA|NOCHES|SALIDA|TIPO HABITACION|ESTADO|FECHA CANCELACION|TARIFA DIARIA|TOTAL|IMPORTE",
    "Przyjazd|Noce|Wyjazd|Typ pokoju|Status|Data anulowania|Cena za noc|Razem|Cena",
    "tgl_masuk|jumlah_malam|tgl_keluar|tipe_kamar|status|tgl_batal|harga_per_malam|total_harga|harga",
]
STATUS_WORDS = [
    ("ok", "cancelled_by_guest"),
    ("CHECKED OUT", "NO SHOW"),
    ("Bestätigt", "Storniert"),
    ("Confermata", "Annullata"),
    ("Não cancelada", "Cancelada"),
    ("Selesai", "Dibatalkan"),
]
STATUS_CODES = [(1, 9), (0, 1), ("A", "Z")]
EXTRA_COLUMNS = {
    "Rate": ["Flexible", "Non-refundable"],
    "State": ["CA", "NY", "OK"],
    "Country": ["FR", "KR"],
    "Cancellation": ["Free until arrival", "Strict"],
    "Adults": [1, 2, 3],
    "Commission": [12.5, 40],
}


def true_bookings(random, lengths):
    count = 60
    bookings = pd.DataFrame(
        {
            "arrival": pd.Timestamp("2026-03-01") + pd.to_timedelta(range(count), "D"),
            "nights": random.choice(lengths, count),
            "room_type": random.choice(["Twin", "Suite"], count),
            "cancelled": np.arange(count) % 5 == 0,
        }
    )
    usual_rate = np.where(bookings.room_type == "Suite", 240, 90)
    discount = bookings.nights**-0.1
    return bookings.assign(rate=(usual_rate * discount * random.lognormal(0, 0.2, count)).round())


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 1000),
    lengths=st.sampled_from([[1, 2, 3, 4, 7], [1, 2, 3, 4, 7], [2, 3], [3], [1]]),
    headers=st.sampled_from(HEADERS),
    by_departure=st.booleans(),
    is_total=st.booleans(),
    is_neutral=st.booleans(),
    statuses=st.sampled_from([None, *STATUS_WORDS, *STATUS_CODES]),
    is_dated=st.booleans(),
    extras=st.sets(st.sampled_from(list(EXTRA_COLUMNS))),
)
def test_every_layout_gives_the_same_stays_or_says_why_not(
    seed, lengths, headers, by_departure, is_total, is_neutral, statuses, is_dated, extras
):
    random = np.random.default_rng(seed)
    truth = true_bookings(random, lengths)
    arrival, nights, departure, room_type, status, cancelled_on, *amounts = headers.split("|")
    amount = amounts[2 if is_neutral else int(is_total)]
    export = pd.DataFrame({arrival: truth.arrival, room_type: truth.room_type})
    if by_departure:
        export[departure] = truth.arrival + pd.to_timedelta(truth.nights, "D")
    else:
        export[nights] = truth.nights
    export[amount] = truth.rate * truth.nights if is_total else truth.rate
    if statuses:
        export[status] = np.where(truth.cancelled, statuses[1], statuses[0])
    if is_dated or not statuses:
        export[cancelled_on] = (truth.arrival - pd.Timedelta(days=9)).where(truth.cancelled)
    for header in sorted(extras):
        export[header] = random.choice(EXTRA_COLUMNS[header], len(export))
    export = export[random.permutation(export.columns)]

    try:
        bookings = read_bookings(export)
    except InputError as error:
        if "not understood" in str(error):
            assert statuses in STATUS_CODES
            assert repr(str(statuses[1])) in str(error)
        else:
            assert is_neutral and len(lengths) <= 2
            assert f"{amount!r} may be the price of a night or the total" in str(error)
        return
    facts = ["arrival", "nights", "room_type", "rate"]
    expected = truth.loc[~truth.cancelled, facts]
    assert bookings.stays[facts].to_numpy().tolist() == expected.to_numpy().tolist()
