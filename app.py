from cpmsbii.ui.navigation import navigate

navigate()
