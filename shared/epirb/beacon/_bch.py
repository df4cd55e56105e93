"""The three shortened BCH codes (C/S T.001 Annex B, T.018 Appendix B)."""

from functools import cached_property, reduce
from operator import getitem, xor


class Bch:
    """In a codeword, the last parity bit is the coefficient of x^0. Tables are built on first use."""

    def __init__(self, *, length: int, generator: int, corrects: int, field_polynomial: int) -> None:
        self.length = length
        self.corrects = corrects
        self._generator = generator
        self._parity_bits = generator.bit_length() - 1
        self._field_polynomial = field_polynomial
        self._order = (1 << field_polynomial.bit_length() - 1) - 1

    def parity(self, data: int) -> int:
        return self._remainder(data << self._parity_bits)

    def errors(self, codeword: int) -> int | None:
        """The bits to flip: 0 for a clean word, None for one beyond repair."""
        remainder = self._remainder(codeword)
        if not remainder:
            return 0
        locator = self._locator([self._evaluate(remainder, root) for root in range(1, 2 * self.corrects + 1)])
        count = len(locator) - 1
        if count > self.corrects:
            return None
        # A root outside the shortened word is not looked for, so it shows as one too few.
        pattern = sum(1 << place for place in range(self.length) if self._is_root(locator, -place))
        return pattern if pattern.bit_count() == count else None

    def _remainder(self, polynomial: int) -> int:
        tables = self._remainders_by_byte
        remainder: int = reduce(xor, map(getitem, tables, polynomial.to_bytes(len(tables), "little")))
        return remainder

    @cached_property
    def _remainders_by_byte(self) -> list[list[int]]:
        """Division is linear, so a word's remainder is the sum of those of its bytes, each in its place."""
        tables, power = [], 1
        for _ in range(0, self.length, 8):
            table = [0]
            for _ in range(8):
                table += [remainder ^ power for remainder in table]
                power = min(power << 1, power << 1 ^ self._generator)
            tables.append(table)
        return tables

    @cached_property
    def _powers(self) -> list[int]:
        powers = [1]
        for _ in range(self._order - 1):
            doubled = powers[-1] << 1
            powers.append(doubled ^ self._field_polynomial if doubled > self._order else doubled)
        return powers

    @cached_property
    def _logs(self) -> dict[int, int]:
        return {power: exponent for exponent, power in enumerate(self._powers)}

    def _scale(self, element: int, exponent: int) -> int:
        return self._powers[(self._logs[element] + exponent) % self._order] if element else 0

    def _evaluate(self, polynomial: int, exponent: int) -> int:
        total = 0
        for place in range(polynomial.bit_length()):
            if polynomial >> place & 1:
                total ^= self._powers[place * exponent % self._order]
        return total

    def _is_root(self, coefficients: list[int], exponent: int) -> bool:
        total = 0
        for degree, coefficient in enumerate(coefficients):
            total ^= self._scale(coefficient, degree * exponent)
        return total == 0

    def _locator(self, syndromes: list[int]) -> list[int]:
        """Berlekamp-Massey. One coefficient more than there are errors, lowest degree first."""
        current = previous = [1] + [0] * len(syndromes)
        count, gap, previous_discrepancy = 0, 1, 1
        for step, discrepancy in enumerate(syndromes):
            for degree in range(1, count + 1):
                if current[degree]:
                    discrepancy ^= self._scale(syndromes[step - degree], self._logs[current[degree]])
            if discrepancy:
                ratio = self._logs[discrepancy] - self._logs[previous_discrepancy]
                shifted = zip(current, [0] * gap + previous, strict=False)
                mended = [own ^ self._scale(other, ratio) for own, other in shifted]
                if 2 * count <= step:
                    previous, previous_discrepancy, count, gap = current, discrepancy, step + 1 - count, 0
                current = mended
            gap += 1
        return current[: count + 1]


BCH_1 = Bch(length=82, generator=0x26D9E3, corrects=3, field_polynomial=0b10001001)
BCH_2 = Bch(length=38, generator=0x1539, corrects=2, field_polynomial=0b1000011)
BCH_SECOND_GENERATION = Bch(length=250, generator=0x1C7EB85DF3C97, corrects=6, field_polynomial=0b100011101)
