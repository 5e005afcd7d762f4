import gzip

from rmopt.demand.bookings.synthetic import write_bookings
from rmopt.files import bundled


def test_the_bundled_history_is_what_the_generator_writes(tmp_path):
    write_bookings(tmp_path / "again.gz")
    again = (tmp_path / "again.gz").read_bytes()
    shipped = (bundled("instances") / "hotel-bookings" / "synthetic.csv.gz").read_bytes()
    # Builds of zlib may pack differently; the header and the contents may not differ.
    assert again[:10] == shipped[:10]
    assert gzip.decompress(again) == gzip.decompress(shipped)
