package api

// pages registers the pages for people.
func (s *server) pages(get func(path string, h handler)) {
	get("/", s.table(indexView))
}
