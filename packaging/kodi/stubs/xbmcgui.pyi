NOTIFICATION_ERROR: str

class Dialog:
    def notification(self, heading: str, message: str, icon: str = ...) -> None: ...
