"""The lab's key, and signing with it. The key is read from disk here, and never leaves this process."""
