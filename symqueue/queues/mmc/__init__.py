"""The queue with many servers, a finite room and abandonment."""
