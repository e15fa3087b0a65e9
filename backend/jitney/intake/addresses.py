"""Addresses in what comes in: looking them up, and remembering a dispatcher's corrections."""

from jitney.domain.addresses import Address, AddressBook, Found, Refused
from jitney.domain.errors import InputError
from jitney.jobs.connections import Service
from jitney.travel.addresses import address_book


def service_addresses(service: Service) -> AddressBook:
    """The address book with the stored places. Make one for each file or request."""
    return address_book(service.settings)


def locate(book: AddressBook, field: str, address: Address) -> Found:
    """Raises `InputError`, which names the field and the candidates."""
    answer = book.find(address)
    if isinstance(answer, Refused):
        raise InputError(f"{field} {address.text!r} {answer.fault}")
    return answer
