package records

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/vvv-forms/vvv/internal/formdata"
)

func TestAnEditKeepsTheRightAttachments(t *testing.T) {
	first := formdata.Field{Name: "photo", Value: "image.jpg", File: &formdata.File{SHA256: [32]byte{1}}}
	second := formdata.Field{Name: "photo", Value: "image.jpg", File: &formdata.File{SHA256: [32]byte{2}}}
	byName := formdata.Field{Name: "photo", Value: "image.jpg"}
	stored := formdata.Fields{first, second}

	assert.Equal(t, stored, keepAttachments(formdata.Fields{byName, byName}, stored))
	assert.Equal(t, formdata.Fields{second}, keepAttachments(formdata.Fields{second}, stored))
	renamed := keepAttachments(formdata.Fields{byName, {Name: "photo", Value: "back.jpg"}}, stored)
	assert.Equal(t, second.File, renamed[1].File)
}
