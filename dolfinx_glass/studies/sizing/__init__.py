"""The search for the lightest build-up that passes."""
