"""What every service and plugin shares: messages, units, the plugin interface and the service runtime."""
