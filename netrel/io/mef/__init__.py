"""The Open-PSA Model Exchange Format: its fault trees and its event trees."""
