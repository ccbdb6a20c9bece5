"""How much a node must be able to take in (section 5.1 of the LDM paper)."""

from dataclasses import dataclass

import numpy as np

from wsnplan.geometry.arrays import Bools, Ints
from wsnplan.network.routing import Routing, rings


@dataclass(frozen=True)
class Messages:
    message_bits: int
    padding_bits: int
    buffer_bits: int
    header_bits: int

    def size(self, hops: Ints) -> Ints:
        """The bits of a message after this many hops. Each node between its two ends has added padding."""
        return np.asarray(self.message_bits + np.maximum(hops - 1, 0) * self.padding_bits)

    def packets(self, hops: Ints) -> Ints:
        return -(-self.size(hops) // self.buffer_bits)

    def capacity(self, hops: Ints) -> Ints:
        """The bits needed to receive that message, in full packets with their headers."""
        return self.packets(hops) * (self.header_bits + self.buffer_bits)


def needed_capacity(routing: Routing, messages: Messages) -> Ints:
    """Return the bits that each node needs to receive the longest message that any stored route can bring it."""
    farthest = np.zeros(len(routing.layer), dtype=np.int64)
    for ring in reversed(rings(routing.layer)):
        row, hop = routing.next_hops[ring].nonzero()
        np.maximum.at(farthest, hop, farthest[ring[row]] + 1)
    return messages.capacity(farthest)


def round_traffic(routing: Routing, is_device: Bools, messages: Messages) -> Ints:
    """The bits that each node handles when every device sends one message along its primary route."""
    bits = np.zeros(len(routing.layer), dtype=np.int64)
    holders: Ints = np.flatnonzero(is_device & routing.routed)
    for message_bits in messages.capacity(np.arange(routing.layer.max() + 1, dtype=np.int64)):
        bits += np.bincount(holders, minlength=len(bits)) * message_bits
        holders = routing.parent[holders]
        holders = holders[holders >= 0]
    return bits
