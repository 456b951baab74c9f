from cpmsbii.ui.common.navigation import navigate

navigate()
