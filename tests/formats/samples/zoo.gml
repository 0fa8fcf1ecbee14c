Creator "a test"
graph [
  label "Three [towns]"
  node [ id 0 label "Springfield" Longitude 0.0 Latitude 0.0 ]
  node [ id 1 label "K&#246;ln" Longitude 1.0 Latitude 0.0 ]
  # The same label again, with no coordinates.
  node [ id 2 label "Springfield" Internal 0 ]
  edge [ source 0 target 1 LinkLabel "10 Gbps" ]
  edge [ source 0 target 1 ]
  edge [ source 1 target 2 ]
  edge [ source 2 target 2 ]
]
