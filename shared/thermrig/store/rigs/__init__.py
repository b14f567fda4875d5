"""The stored readings of a lab's rigs. Times are UTC seconds."""
